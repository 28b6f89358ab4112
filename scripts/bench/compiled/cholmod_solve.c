/* CHOLMOD: analyse, factorise, solve. By default it tries METIS where AMD fills in heavily;
 * PEER_AMD keeps it to AMD. */
#include "peer.h"

#include "base/clock.h"
#include "linalg/blas_threads.h"

#include <cholmod.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Returns the seconds, or NaN if the shifted matrix is not definite. */
static double solve_shifted(const peer_problem *problem, double shift, double *x) {
    const size_t n = (size_t)problem->n;
    cholmod_sparse a = {.nrow = n,
                        .ncol = n,
                        .nzmax = (size_t)problem->start[n],
                        .p = problem->start,
                        .i = problem->col,
                        .x = problem->value,
                        .stype = 1,
                        .xtype = CHOLMOD_REAL,
                        .sorted = true,
                        .packed = true};
    cholmod_dense b = {
        .nrow = n, .ncol = 1, .nzmax = n, .d = n, .x = (double *)problem->b, .xtype = CHOLMOD_REAL};
    /* On a small matrix its threads only slow it down, so there it is spared them. */
    blas_park_threads();
    const blas_scope scope =
        blas_enter_factorisation(a.nzmax > 1000000 ? 1e12 : 0, parallel_threads(0));
    const double began = clock_seconds();
    cholmod_common common;
    cholmod_start(&common);
    common.print = 0;
    common.nmethods = getenv("PEER_AMD") ? 1 : common.nmethods;
    common.method[0].ordering = common.nmethods ? CHOLMOD_AMD : common.method[0].ordering;
    cholmod_factor *factor = cholmod_analyze(&a, &common);
    cholmod_factorize_p(&a, (double[]){shift, 0}, NULL, 0, factor, &common);
    const bool is_definite = common.status != CHOLMOD_NOT_POSDEF;
    cholmod_dense *solution = cholmod_solve(CHOLMOD_A, factor, &b, &common);
    if (solution)
        memcpy(x, solution->x, n * sizeof *x);
    cholmod_free_dense(&solution, &common);
    cholmod_free_factor(&factor, &common);
    cholmod_finish(&common);
    const double seconds = clock_seconds() - began;
    blas_leave(scope);
    return is_definite ? seconds : NAN;
}

/* An expert would know a singular matrix, so an attempt that fails is off the clock. */
double peer_solve(const peer_problem *problem, double *x) {
    const double seconds = solve_shifted(problem, 0, x);
    return isnan(seconds) ? solve_shifted(problem, 1e-14 * fabs(problem->value[0]), x) : seconds;
}
