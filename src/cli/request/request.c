#include "cli/request/request.h"

#include "base/clock.h"
#include "base/number.h"
#include "base/scalar.h"
#include "base/text.h"
#include "cli/print/console.h"
#include "io/names.h"
#include "linalg/operator/inspect.h"
#include "problem/differences.h"
#include "problem/terms.h"
#include "problem/validate.h"
#include "prox/set.h"

#include <stdio.h>
#include <string.h>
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

/* The first `length` bytes of one string, then another; NULL on failure. */
static const char *joined(request *request, const char *head, size_t length, const char *tail,
                          gm_error *error) {
    const size_t size = length + strlen(tail) + 1;
    char *text = pool_array(request->reader.pool, size, 1);
    if (!text)
        return null_memory(error);
    snprintf(text, size, "%.*s%s", (int)length, head, tail);
    return text;
}

/* A name in a problem file is relative to that file. */
static const char *path_of(request *request, option_id id, gm_error *error) {
    const options *options = request->options;
    const char *path = option_text(options, id), *slash = strrchr(options->problem, '/');
    if (options->of[id].line && path[0] != '/')
        path = slash ? joined(request, options->problem, (size_t)(slash - options->problem) + 1,
                              path, error)
                     : joined(request, "./", text_is(path, "-") ? 2 : 0, path, error);
    if (text_is(path, "-") && request->cluster->ranks)
        return null_input(error, "%s cannot read standard input, which reaches only one rank",
                          option_table[id].flag);
    for (option_id other = 0; text_is(path, "-") && other < OPTION_COUNT; other++)
        if (text_is(options->problem, "-") || text_is(request->paths[other], "-"))
            return null_input(error, "%s cannot read standard input, which is already in use",
                              option_table[id].flag);
    return request->paths[id] = path;
}

static const char *const *names_for(const request *request, option_id id) {
    const vector_extent extent = option_table[id].extent;
    return id == OPT_DUALS            ? NULL
           : extent == PER_ROW        ? request->file.row_labels
           : extent == PER_CONSTRAINT ? request->problem.row_names
                                      : request->names;
}

/* A vector by rows has an entry for those that were left out too. NULL on failure. */
static const double *in_kept_rows(const request *request, const double *all, size_t width,
                                  gm_error *error) {
    const problem_file *file = &request->file;
    double *kept = pool_room(request->reader.pool, file->a->rows * width, sizeof *kept);
    for (size_t i = 0; kept && i < file->a->rows; i++)
        memcpy(kept + i * width, all + file->row_places[i] * width, width * sizeof *kept);
    return kept ? kept : null_memory(error);
}

static bool is_named_list(request *request, option_id id) {
    const char *text = option_text(request->options, id);
    const char *path = strchr(text, '=') ? path_of(request, id, &(gm_error){0}) : NULL;
    return path && access(path, F_OK) != 0;
}

static const double *read_option(request *request, option_id id, vector_shape shape,
                                 gm_error *error) {
    const char *text = option_text(request->options, id);
    if (is_number_list(text))
        return parse_number_list(text, shape, request->reader.pool, error);
    if (is_named_list(request, id))
        return parse_named_list(text, shape, request->reader.pool, error);
    const char *path = path_of(request, id, error);
    const double *vector = path ? read_vector(&request->reader, path, shape, error) : NULL;
    if (path && !vector && access(path, F_OK) != 0 && !text_is(path, "-"))
        error_locate(error, "%s takes %sa number, a comma list, NAME=NUMBER pairs or a file",
                     shape.role, id == OPT_ROW_WEIGHTS ? "a table's column, " : "");
    return vector;
}

static void tell_order(const request *request, option_id id, const double *vector) {
    name_list pairs = {0};
    for (size_t j = 0; request->names && j < size_min(8, request->file.a->cols); j++) {
        char pair[128] = "";
        text_append(pair, sizeof pair, "%s=%g", span_excerpt(span_of(request->names[j])).text,
                    vector[j]);
        name_list_add(&pairs, pair);
    }
    reader_note(&request->reader, BY_GUESS,
                "x keeps the file's order of columns, and not that of --columns%s%s %s%s",
                pairs.text[0] ? ", so the values are " : "; that holds for ", option_table[id].flag,
                pairs.text, request->file.a->cols > 8 ? ", ..." : "");
}

bool request_vector(request *request, option_id id, size_t length, const double **vector,
                    gm_error *error) {
    const char *text = option_text(request->options, id);
    const bool has_gaps =
        id != OPT_DUALS && option_table[id].extent == PER_ROW && request->file.all_rows;
    const option_info *info = &option_table[id];
    const set_spec *set = &request->problem.constraint;
    const bool is_budget = id == OPT_LOWER && set_is_given_a_sum(set);
    const vector_shape shape = {
        info->flag,
        has_gaps ? request->file.all_rows : length,
        info->allows_infinity,
        names_for(request, id),
        id == OPT_RHS ? &request->rhs_columns : NULL,
        NULL,
        length == request->problem.a->cols && id != OPT_DUALS ? &request->shape : NULL,
        info->extent == PER_ROW || info->extent == PER_CONSTRAINT ? "row" : "x",
        id == OPT_RHS ? NULL : *vector,
        id == OPT_DUALS ? NAN
        : is_budget     ? 0
                        : info->usual};
    if (!text)
        return true;
    if (request->read[id].text == text && request->read[id].length == length)
        *vector = request->read[id].data;
    else if ((*vector = read_option(request, id, shape, error)) && has_gaps)
        *vector = in_kept_rows(request, *vector,
                               shape.columns ? size_max(1, shape.columns->count) : 1, error);
    if (*vector && request->file.is_reordered && names_for(request, id) == request->names &&
        length >= request->file.a->cols && !is_named_list(request, id) &&
        (!is_number_list(text) || strchr(text, ',')))
        tell_order(request, id, *vector);
    request->read[id] = (option_data){*vector ? text : NULL, length, *vector};
    return *vector || option_blame(request->options, id, error);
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

/* Looks for NAME_b.mtx and NAME_rhs1.mtx, gzipped or not, and NAME_b.npy. */
static bool take_neighbour(request *request, gm_error *error) {
    static const char *const endings[] = {"_b.mtx", "_rhs1.mtx", "_b.mtx.gz", "_rhs1.mtx.gz",
                                          "_b.npy"};
    const char *path = request->options->problem;
    size_t stem = strlen(path);
    stem -= text_ends_with(path, ".mtx.gz") || text_ends_with(path, ".npy.gz") ? 7
            : text_ends_with(path, ".mtx") || text_ends_with(path, ".npy")     ? 4
                                                                               : 0;
    for (size_t i = 0; i < COUNT_OF(endings) && !text_is(path, "-"); i++) {
        const char *neighbour = joined(request, path, stem, endings[i], error);
        if (!neighbour)
            return false;
        if (access(neighbour, F_OK) != 0)
            continue;
        request->rhs_source = request->paths[OPT_RHS] = neighbour;
        const vector_shape shape = {"b", request->problem.a->rows,
                                    .columns = &request->file.b_columns};
        request->problem.b = read_vector(&request->reader, neighbour, shape, error);
        return request->problem.b != NULL;
    }
    return true;
}

/* Makes the vector of ones a solution. */
static bool take_row_sums(request *request, gm_error *error) {
    const gm_matrix *a = request->problem.a;
    double *b = pool_doubles(request->reader.pool, a->rows);
    if (!pool_ok(request->reader.pool, error) || !matrix_row_sums(a, b, error))
        return false;
    request->problem.b = b;
    request->rhs_source = "A times ones";
    reader_note(
        &request->reader, BY_GUESS,
        "no right-hand side was given, so b = A times a vector of ones; --rhs sets another");
    return true;
}

static bool take_rhs(request *request, problem_file *file, gm_error *error) {
    const option_value *given = &request->options->of[OPT_RHS];
    problem_spec *problem = &request->problem;
    if (given->text) {
        request->rhs_source = given->line ? "comment" : "--rhs";
        return request_vector(request, OPT_RHS, problem->a->rows, &problem->b, error);
    }
    problem->b = file->b;
    request->rhs_source = file->b_source;
    if (!problem->b &&
        !(take_neighbour(request, error) && (problem->b || take_row_sums(request, error))))
        return false;
    file->b = problem->b;
    file->b_source = request->rhs_source;
    request->rhs_columns = file->b_columns;
    return true;
}

void request_gather_rhs(const request *request, range columns, double *out) {
    enum { TILE = 8 }; /* keeps both walks in cache */
    const size_t rows = request->problem.a->rows, count = request->rhs_columns.count;
    for (size_t top = 0; top < rows; top += TILE)
        for (size_t k = columns.begin; k < columns.end; k++)
            for (size_t i = top; i < size_min(rows, top + TILE); i++)
                out[(k - columns.begin) * rows + i] = request->all_rhs[i * count + k];
}

static bool take_first_rhs(request *request, gm_error *error) {
    const size_t count = request->rhs_columns.count;
    if (count == 0)
        return true;
    if (!request->takes_many_rhs) {
        request->rhs_columns.count = 0;
        request->read[OPT_RHS].text = NULL;
        return fail_input(error,
                          "b (%s) must be one vector for this subcommand, but has %zu columns",
                          request->rhs_source, count);
    }
    double *b = pool_room(request->reader.pool, request->problem.a->rows, sizeof *b);
    if (!b)
        return fail_memory(error);
    request->all_rhs = request->problem.b;
    request->problem.b = b;
    request_gather_rhs(request, (range){0, 1}, b);
    return true;
}

static const gm_matrix *one_row(request *request, option_id id, gm_error *error) {
    const size_t n = request->file.a->cols;
    const vector_shape shape = {option_table[id].flag, n, .names = request->file.names,
                                .prefix = "x"};
    const double *row = read_option(request, id, shape, error);
    gm_matrix *matrix = NULL;
    return row && gm_matrix_from_dense(1, n, row, &matrix, error) == GM_OK
               ? matrix_in_pool(matrix, request->reader.pool, error)
               : NULL;
}

static const gm_matrix *read_matrix_option(request *request, option_id id, gm_error *error) {
    if (is_number_list(option_text(request->options, id)) || is_named_list(request, id))
        return one_row(request, id, error);
    const char *path = path_of(request, id, error);
    return path ? read_matrix(&request->reader, path, request->file.names, request->file.a->cols,
                              error)
                : NULL;
}

static bool take_matrices(request *request, gm_error *error) {
    for (option_id id = 0; id < OPTION_COUNT; id++) {
        const char *text = option_text(request->options, id);
        option_data *read = &request->read[id];
        if (!option_is_matrix(request->options, id))
            continue;
        if (read->text != text)
            read->text = (read->data = read_matrix_option(request, id, error)) ? text : NULL;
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
    if (!take_rhs(request, file, error) || !take_first_rhs(request, error))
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
