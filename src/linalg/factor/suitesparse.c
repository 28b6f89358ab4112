#include "linalg/factor/suitesparse.h"

#include "linalg/cost.h"
#include "linalg/factor/cholesky.h"

#include <omp.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>

cholmod_sparse *transposed_copy(const gm_matrix *matrix, cholmod_common *common) {
    const csr *a = &matrix->sparse;
    const size_t stored = matrix_stored(matrix);
    cholmod_sparse *copy = cholmod_l_allocate_sparse(matrix->cols, matrix->rows, stored, true, true,
                                                     matrix->symmetric, CHOLMOD_REAL, common);
    if (!copy)
        return NULL;
    SuiteSparse_long *start = copy->p, *index = copy->i;
    for (size_t i = 0; i <= matrix->rows; i++)
        start[i] = (SuiteSparse_long)a->start[i];
    for (size_t k = 0; k < stored; k++)
        index[k] = a->col[k];
    memcpy(copy->x, a->value, stored * sizeof *a->value);
    return copy;
}

/* METIS seeds the C library's generator, and for the length of a call it answers SIGTERM and
 * SIGABRT with a jump that is valid on its own thread alone. */
static cholmod_factor *analyse_and_restore(cholmod_sparse *source, cholmod_common *common) {
    struct sigaction on_term, on_abort;
    _Alignas(int32_t) char generator[128];
    sigaction(SIGTERM, NULL, &on_term);
    sigaction(SIGABRT, NULL, &on_abort);
    char *callers = initstate(1, generator, sizeof generator);
    cholmod_factor *factor = cholmod_l_analyze(source, common);
    setstate(callers);
    sigaction(SIGABRT, &on_abort, NULL);
    sigaction(SIGTERM, &on_term, NULL);
    return factor;
}

/* SIGTERM waits meanwhile, on every thread of ours. Solves that run side by side cannot arrange
 * that. */
cholmod_factor *analyse_by_metis(cholmod_sparse *source, int threads, cholmod_common *common) {
    if (omp_in_parallel())
        return NULL;
    cholmod_factor *factor = NULL;
    common->nmethods = 1;
    common->method[0].ordering = CHOLMOD_METIS;
#pragma omp parallel num_threads(parallel_team(threads))
    {
        sigset_t term, before;
        sigemptyset(&term);
        sigaddset(&term, SIGTERM);
        pthread_sigmask(SIG_BLOCK, &term, &before);
#pragma omp barrier
#pragma omp master
#pragma omp critical
        factor = analyse_and_restore(source, common);
#pragma omp barrier
        pthread_sigmask(SIG_SETMASK, &before, NULL);
    }
    return factor;
}

cholmod_factor *analyse_in_order(cholmod_sparse *source, const int *order, cholmod_common *common) {
    common->nmethods = 1;
    common->method[0].ordering = order ? CHOLMOD_GIVEN : CHOLMOD_AMD;
    SuiteSparse_long *given = order ? array_new(source->nrow, sizeof *given) : NULL;
    if (order && !given) {
        common->status = CHOLMOD_OUT_OF_MEMORY;
        return NULL;
    }
    for (size_t k = 0; order && k < source->nrow; k++)
        given[k] = order[k];
    cholmod_factor *factor = cholmod_l_analyze_p(source, given, NULL, 0, common);
    free(given);
    return factor;
}

void prefer_wide_supernodes(cholmod_common *common) {
    static const size_t columns[] = {16, 32, 64};
    static const double zeros[] = {0.8, 0.3, 0.1};
    memcpy(common->nrelax, columns, sizeof columns);
    memcpy(common->zrelax, zeros, sizeof zeros);
}

double dissection_cost(const cholmod_sparse *source) {
    return COST_DISSECTING_ENTRY * (double)source->nzmax +
           COST_DISSECTING_ROW * (double)source->nrow;
}

static size_t index_at(const cholmod_factor *factor, const void *indices, size_t k) {
    return factor->itype == CHOLMOD_LONG ? (size_t)((const SuiteSparse_long *)indices)[k]
                                         : (size_t)((const int *)indices)[k];
}

bool factor_is_definite(const cholmod_factor *l) {
    const double *values = l->x;
    bool is_definite = values && l->minor == l->n;
    for (size_t j = 0; is_definite && !l->is_super && j < l->n; j++)
        is_definite = isfinite(values[index_at(l, l->p, j)]);
    for (size_t s = 0; is_definite && l->is_super && s < l->nsuper; s++)
        is_definite = pivots_are_finite(index_at(l, l->super, s + 1) - index_at(l, l->super, s),
                                        values + index_at(l, l->px, s),
                                        index_at(l, l->pi, s + 1) - index_at(l, l->pi, s) + 1);
    return is_definite;
}
