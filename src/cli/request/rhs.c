/* Where b comes from: an option, the problem file, a file beside it, or A itself. */
#include "base/scalar.h"
#include "base/text.h"
#include "cli/request/request.h"
#include "linalg/operator/inspect.h"

#include <string.h>
#include <unistd.h>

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
        const char *neighbour = request_join(request, path, stem, endings[i], error);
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

static bool find_rhs(request *request, gm_error *error) {
    problem_file *file = &request->file;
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

bool request_take_rhs(request *request, gm_error *error) {
    return find_rhs(request, error) && take_first_rhs(request, error);
}
