#include "cli/request/request.h"

#include "base/clock.h"
#include "base/number.h"
#include "base/text.h"
#include "cli/print/console.h"
#include "linalg/operator/inspect.h"
#include "problem/differences.h"
#include "problem/terms.h"
#include "problem/validate.h"
#include "prox/set.h"

#include <unistd.h>

/* A matrix assembled in floating point, such as B'DB, is symmetric only to about this. */
#define ROUNDING_ASYMMETRY 1e-14

request request_new(command_line *line, pool *pool) {
    return (request){.options = &line->options,
                     .cluster = line->cluster,
                     .reader = {pool, .notifier = {console_notice, NULL},
                                .watcher = {console_reading, NULL},
                                .alerter = {console_alert, NULL}}};
}

static gm_objective default_objective(const request *request, const problem_file *file) {
    if (file->leaning == ALWAYS_QUADRATIC)
        return GM_QUADRATIC;
    if (file->leaning == ALWAYS_LEAST_SQUARES || is_given(request->problem.huber) ||
        is_given(request->problem.quantile) || request->problem.intercept ||
        option_text(request->options, OPT_ROW_WEIGHTS) ||
        option_text(request->options, OPT_STANDARDIZE) ||
        !matrix_is_symmetric_within(file->a, ROUNDING_ASYMMETRY))
        return GM_LSQ;
    if (file->leaning == LEAST_SQUARES && file->a->rows > 1)
        reader_note(&request->reader, BY_CONVENTION,
                    "A is symmetric, and is taken as least squares; "
                    "--objective quadratic minimises x'Ax/2 - b'x instead");
    /* A .npy of the same numbers would be least squares. */
    const bool is_in_doubt = text_is(file->format, "npz") ||
                             option_text(request->options, OPT_TV) ||
                             option_text(request->options, OPT_TIKHONOV);
    if (file->leaning == QUADRATIC_IF_SYMMETRIC && is_in_doubt)
        reader_note(&request->reader, BY_GUESS,
                    "A is symmetric, and is taken as a quadratic; "
                    "--objective lsq minimises |Ax - b|^2/2 instead");
    return file->leaning == QUADRATIC_IF_SYMMETRIC ? GM_QUADRATIC : GM_LSQ;
}

static bool take_names(request *request, const problem_file *file, gm_error *error) {
    const size_t n = file->a->cols;

    request->variables = n + request->problem.intercept;
    request->names = request->problem.variable_names = file->names;
    if (!request->problem.intercept)
        return true;
    const char **names = pool_array(request->reader.pool, n + 1, sizeof *names);
    for (size_t j = 0; names && j <= n; j++)
        names[j] = j == n ? "intercept" : file->names ? file->names[j] : "";
    request->names = names;
    return pool_ok(request->reader.pool, error);
}

static bool take_matrices(request *request, gm_error *error) {
    for (option_id id = 0; id < OPTION_COUNT; id++) {
        const char *text = option_text(request->options, id);
        option_data *read = &request->read[id];
        if (!option_is_matrix(request->options, id))
            continue;
        if (read->text != text)
            read->text = (read->data = request_matrix(request, id, error)) ? text : NULL;
        if (!read->data ||
            !option_store_matrix(id, read->data, option_field(request_values(request), id), error))
            return option_blame(request->options, id, error);
    }
    return true;
}

/* As with comments, the options override it, and a named set keeps only what it can use. */
static void take_set_from_file(request *request) {
    const problem_file *file = &request->file;
    set_spec *set = &request->problem.constraint;
    const set_kind *kind = set_kind_named(set->name);
    const unsigned accepts = kind ? kind->accepts : ~0u;
    if (accepts & SET_LOWER) {
        set->lower = file->lower;
        set->upper = file->upper;
    }
    if (accepts & SET_CON_LOWER && !option_text(request->options, OPT_CON_MATRIX)) {
        set->con_matrix = file->con_matrix;
        request->problem.row_names = file->row_names;
        set->con_lower = option_text(request->options, OPT_CON_RHS) ? NULL : file->con_lower;
        set->con_upper = option_text(request->options, OPT_CON_RHS) ? NULL : file->con_upper;
    } else if (file->con_matrix) {
        reader_note(&request->reader, BY_CONVENTION, "the options replace the rows of %s",
                    file->name);
    }
}

static void take_weights_from_file(request *request) {
    const problem_file *file = &request->file;
    const char *text = option_text(request->options, OPT_ROW_WEIGHTS);
    request->problem.row_weights = file->weights;
    if (text && !file->weights && file->names && number_parse(text, &(double){0}))
        reader_note(
            &request->reader, BY_GUESS,
            "--row-weights %s gives every row that weight; a column of weights goes by its name",
            text);
}

/* Whether the option's vector has come by another way, or is not wanted. */
static bool is_settled(const request *request, option_id id) {
    return id == OPT_RHS || id == OPT_STEPS || (id == OPT_ROW_WEIGHTS && request->file.weights) ||
           (id == OPT_REFERENCE && request->settings.compute_reference);
}

static bool take_vectors(request *request, gm_error *error) {
    for (option_id id = 0; id < OPTION_COUNT; id++) {
        if (option_table[id].type != TYPE_VECTOR || option_table[id].home == IN_PROGRAM ||
            !option_text(request->options, id) || is_settled(request, id))
            continue;
        const double **vector = option_field(request_values(request), id);
        const size_t length = option_length(request_values(request), id);
        if (length == 0) /* there is no C, and the library must see that it was given */
            *vector = request->problem.b;
        else if (!request_vector(request, id, length, vector, error))
            return false;
    }
    return true;
}

bool request_read_file(request *request, bool varies_rhs, gm_error *error) {
    options *given = request->options;
    const purpose purpose =
        varies_rhs || option_text(given, OPT_RHS) ? FOR_PROBLEM_WITH_RHS : FOR_PROBLEM;
    const char *weights = option_text(given, OPT_ROW_WEIGHTS);
    if (!(request->reader.notes = pool_array(request->reader.pool, GM_MESSAGE_SIZE, 1)))
        return fail_memory(error);
    request->reader.wants_row_labels =
        varies_rhs || option_text(given, OPT_RHS) || (weights && access(weights, F_OK) == 0);
    const bool is_signal = request->reader.dialect.is_signal = option_text(given, OPT_DENOISE);
    if (!(is_signal ? read_problem : request->cluster->read_problem)(
            &request->reader, given->problem, is_signal ? FOR_PROBLEM : purpose, &request->file,
            error))
        return false;
    given->problem_name = request->file.name;
    if (!options_merge(given, request->file.directives, error))
        return false;
    if (!option_text(given, OPT_DENOISE))
        return !request->file.white || fail_input(error,
                                                  "%s is a picture, and so can be b but not A; "
                                                  "give --denoise, or name it in --rhs",
                                                  request->file.name);
    return purpose == FOR_PROBLEM
               ? file_as_signal(&request->reader, &request->file, error)
               : fail_input(error,
                            "with --denoise the problem file is b, so --rhs would be ignored");
}

bool request_describe_problem(request *request, gm_error *error) {
    problem_spec *problem = &request->problem;
    problem_file *file = &request->file;
    *problem = problem_defaults(GM_LSQ, file->a, NULL);
    problem->constant = file->constant;
    if (!request_take_scalars(request, IN_PROBLEM, error) || !take_names(request, file, error))
        return false;
    if (file->shape.rows && problem->shape.rows &&
        (problem->shape.rows != file->shape.rows || problem->shape.cols != file->shape.cols))
        return fail_input(error, "--shape %zux%zu is not that of %s, which has %zu rows of %zu",
                          problem->shape.rows, problem->shape.cols, file->name, file->shape.rows,
                          file->shape.cols);
    request->shape = problem->shape.rows ? problem->shape
                     : file->shape.rows  ? file->shape
                                         : request->shape;
    if (!option_text(request->options, OPT_OBJECTIVE))
        problem->objective = default_objective(request, file);
    take_weights_from_file(request);
    if (!request_take_rhs(request, error))
        return false;
    take_set_from_file(request);
    if (!take_matrices(request, error) || !take_vectors(request, error))
        return false;
    problem->shape = request->shape;
    return true;
}

bool request_check_differences(const options *options, gm_error *error) {
    const option_id parts[] = {OPT_DIFFERENCE, OPT_PRIOR};
    for (size_t i = 0; i < COUNT_OF(parts) && !option_text(options, OPT_TV) &&
                       !option_text(options, OPT_TIKHONOV);
         i++)
        if (option_text(options, parts[i]) && !options->of[parts[i]].line)
            return fail_input(error, "%s would be ignored without --tv or --tikhonov",
                              option_table[parts[i]].flag);
    return true;
}

bool request_read_problem(request *request, gm_error *error) {
    const double began = clock_seconds();
    const bool ok = request_read_file(request, false, error) &&
                    request_describe_problem(request, error) &&
                    request_check_differences(request->options, error);
    request->read_time = clock_seconds() - began;
    return ok;
}
