#include "prox/polyhedron.h"

#include "base/scalar.h"
#include "linalg/inspect.h"

static bool list_rows(const set *set, const gm_constraint *given, triplets *entries,
                      gm_error *error) {
    if (given->con_matrix)
        return matrix_list_entries(given->con_matrix, 0, entries, error);
    *entries = (triplets){.rows = given->normal || set->kind == &set_simplex, .cols = set->space.n};
    if (!triplets_reserve(entries, entries->rows * entries->cols)) {
        triplets_free(entries);
        return fail_memory(error);
    }
    for (size_t j = 0; entries->rows && j < entries->cols; j++)
        triplets_add(entries, 0, j, given->normal ? given->normal[j] : 1);
    return true;
}

static double row_bound(const gm_constraint *given, const double *bounds, size_t i, double absent) {
    return given->con_rhs ? given->con_rhs[i] : bounds ? bounds[i] : absent;
}

bool polyhedron_create(polyhedron *out, const set *set, const gm_constraint *given,
                       size_t variables, pool *pool, gm_error *error) {
    triplets entries;
    csr c;
    if (!list_rows(set, given, &entries, error) ||
        !triplets_compress_in_pool(&entries, pool, &c, error))
        return false;
    const size_t rows = entries.rows;
    const bool is_simplex = set->kind == &set_simplex;
    *out = (polyhedron){rows,
                        c,
                        pool_doubles(pool, rows),
                        pool_doubles(pool, rows),
                        pool_doubles(pool, variables),
                        pool_doubles(pool, variables),
                        given->radius};
    if (!pool_ok(pool, error))
        return false;
    for (size_t i = 0; i < rows; i++) {
        out->row_lower[i] =
            row_bound(given, given->con_lower, i, is_simplex ? given_or(given->sum, 1) : -INFINITY);
        out->row_upper[i] =
            row_bound(given, given->con_upper, i,
                      is_simplex ? given_or(given->sum, 1) : given_or(given->offset, INFINITY));
    }
    for (size_t j = 0; j < variables; j++) {
        const bool is_bound = j < set->space.n;
        out->lower[j] = is_bound && set->lower   ? set->lower[j]
                        : is_bound && is_simplex ? 0
                                                 : -INFINITY;
        out->upper[j] = is_bound && set->upper ? set->upper[j] : INFINITY;
    }
    return true;
}
