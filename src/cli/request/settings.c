/* The options that need no problem file. */
#include "cli/request/request.h"

#include "base/scalar.h"
#include "cli/print/console.h"
#include "linalg/blas_threads.h"
#include "solve/plan.h"
#include "solve/settings.h"

#include <omp.h>

/* A file of steps over L, on lines or between commas, as one list. NULL for any other file. */
static const char *listed_steps(request *request, const char *path) {
    source source;
    span lines = {0};
    gm_error unused;
    char *list = NULL;
    if (source_open(&source, path, NULL, &unused) &&
        source_peek(&source, 1 << 24, &lines, &unused) && source_ends_at(&source, lines.end) &&
        memchr(lines.begin, '/', span_length(lines)))
        list = pool_array(request->reader.pool, span_length(lines) + 1, 1);
    for (char *end = list; list && lines.begin;) {
        span line = span_next_item(&lines, '\n');
        line.end -= span_length(line) > 0 && line.end[-1] == ',';
        if (span_length(line) == 0 || strchr("#%", *line.begin))
            continue;
        if (end > list)
            *end++ = ',';
        end = (char *)memcpy(end, line.begin, span_length(line)) + span_length(line);
    }
    source_close(&source);
    return list && strchr(list, '/') ? list : NULL;
}

static bool take_steps(request *request, gm_error *error) {
    const char *text = option_text(request->options, OPT_STEPS);
    vector_labels found = {0};
    if (!text)
        return true;
    if (text_is(text, "-"))
        return fail_input(error, "--steps takes a list or a file, but not standard input");
    const bool is_list = text[0] == '[' || read_step(span_next_item((span[]){span_of(text)}, ','),
                                                     &(double){0}, &(bool){0});
    const char *list = is_list ? text : listed_steps(request, request->paths[OPT_STEPS] = text);
    if (list)
        return option_set_text(request_values(request), OPT_STEPS, list, request->reader.pool,
                               error);
    request->settings.steps =
        read_any_vector(&request->reader, text, "--steps", &found, NULL, error);
    request->settings.step_count = found.length;
    return request->settings.steps != NULL;
}

/* Once for a command. A count that is asked for may be more than process_begin provided for. */
static bool settle_threads(request *request, gm_error *error) {
    const int asked = request->settings.threads,
              threads = request->reader.threads = parallel_threads(asked);
    const bool ok =
        !asked || threads <= parallel_threads(0) || blas_reserve_buffers(threads, error);
    omp_set_num_threads(threads);
    return ok;
}

static dialect dialect_of(const options *given) {
    return (dialect){
        .encoding = option_text(given, OPT_ENCODING),
        .decimal = option_text(given, OPT_DECIMAL),
        .format = option_text(given, OPT_FORMAT),
        .delimiter = option_text(given, OPT_DELIMITER),
        .header = option_text(given, OPT_HEADER),
        .target = option_text(given, OPT_TARGET),
        .drop = option_text(given, OPT_DROP),
        .columns = option_text(given, OPT_COLUMNS),
        .missing = option_text(given, OPT_MISSING),
        .na = option_text(given, OPT_NA),
        .categorical = option_text(given, OPT_CATEGORICAL),
        .flags = option_text(given, OPT_FLAGS),
        .footer = option_text(given, OPT_FOOTER),
        .groups = {option_text(given, OPT_CLUSTER), option_text(given, OPT_FOLD_COLUMN)},
        .weights = option_text(given, OPT_ROW_WEIGHTS),
        .has_intercept = option_text(given, OPT_INTERCEPT)};
}

bool request_take_scalars(request *request, option_home home, gm_error *error) {
    const options *given = request->options;
    for (option_id id = 0; id < OPTION_COUNT; id++) {
        const option_info *info = &option_table[id];
        const char *text = option_text(given, id);
        if (!text || info->home != home || info->type == TYPE_VECTOR || option_is_matrix(given, id))
            continue;
        if (option_is_chosen(given, id) && !request->takes_cv)
            return fail_input(error, "%s %s goes with a plain solve; give a number here",
                              info->flag, text);
        if (!option_is_chosen(given, id) &&
            !option_set_text(request_values(request), id, text, request->reader.pool, error))
            return option_blame(given, id, error);
    }
    return true;
}

bool request_read_settings(request *request, gm_error *error) {
    const options *given = request->options;
    solve_settings *settings = &request->settings;
    *settings = settings_defaults();
    settings->notice = console_notice;
    settings->compute_reference = text_is(option_text(given, OPT_REFERENCE), "auto");
    request->reader.dialect = dialect_of(given);
    if (option_text(given, OPT_TRACE_EXTRA) && !option_text(given, OPT_REFERENCE))
        return fail_input(error, "--trace-extra needs a minimiser; add --reference auto");
    if (option_text(given, OPT_WEIGHTS) &&
        !check_choice("--weights", option_text(given, OPT_WEIGHTS), option_table[OPT_WEIGHTS].words,
                      error)) {
        text_append(error->message, sizeof error->message,
                    ". Those are agm's; a fit takes its weights from --row-weights");
        return false;
    }
    if (!request_take_scalars(request, IN_SETTINGS, error) ||
        (!request->reader.threads && !settle_threads(request, error)))
        return false;
    settings->threads = request->reader.threads;
    return take_steps(request, error) && dialect_check(&request->reader.dialect, error) &&
           validate_settings(settings, error) && plan_check_names(settings, error);
}
