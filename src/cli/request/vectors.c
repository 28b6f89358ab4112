/* The vectors and matrices that options name, or spell out. */
#include "base/scalar.h"
#include "base/text.h"
#include "cli/request/request.h"
#include "io/names.h"
#include "prox/set.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

const char *request_join(request *request, const char *head, size_t length, const char *tail,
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
        path = slash ? request_join(request, options->problem,
                                    (size_t)(slash - options->problem) + 1, path, error)
                     : request_join(request, "./", text_is(path, "-") ? 2 : 0, path, error);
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

const gm_matrix *request_matrix(request *request, option_id id, gm_error *error) {
    if (is_number_list(option_text(request->options, id)) || is_named_list(request, id))
        return one_row(request, id, error);
    const char *path = path_of(request, id, error);
    return path ? read_matrix(&request->reader, path, request->file.names, request->file.a->cols,
                              error)
                : NULL;
}
