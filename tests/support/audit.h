/* The checker alone, on one point, with no prover in between. */
#ifndef TESTS_SUPPORT_AUDIT_H
#define TESTS_SUPPORT_AUDIT_H

#include "api/released.h"
#include "solve/solver.h"

typedef struct audit {
    gm_solver handle;
    solver solver;
    solve_result result;
    checker *checker;
    spectrum *spectrum; /* a test may weaken what it has proven */
    certificate certificate;
} audit;

/* Opens a certificate for x; NULL settings are the defaults. It is valid until the next call. */
audit *audit_of(const gm_problem *problem, const gm_settings *settings, const double *x);

/* The same, for terms that gm_problem lacks. */
audit *audit_of_terms(problem_spec problem, const gm_settings *settings, const double *x);

/* The bound from this witness. Any factorisation is affordable, unless it names a cost. */
error_bound audit_bound(audit *self, witness witness);

/* Whether the error clause passes on this witness alone. */
bool audit_passes(audit *self, witness witness);

/* What `gmsolve check` says of x. */
solve_result judged(const gm_problem *problem, gm_settings settings, const double *x);

/* Gives the problem dense rows of C. They are valid until the next call. */
void set_rows(gm_problem *problem, size_t rows, const double *c, const double *lower,
              const double *upper);

/* The same A, known only by its products. It is valid until the next call. */
void hide_entries(gm_problem *problem);

#endif
