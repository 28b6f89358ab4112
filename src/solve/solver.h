/* One solve in progress: set up by setup.c and solve.c, stepped by driver.c, judged through
 * verdict.c and ended by stopping.c.
 */
#ifndef GM_SOLVE_SOLVER_H
#define GM_SOLVE_SOLVER_H

#include "linalg/blas_threads.h"
#include "prove/prove.h"
#include "solve/auto/auto.h"
#include "solve/handle.h"
#include "solve/monitor.h"
#include "solve/solve.h"

/* Where the iterates were when a ray was last looked for. */
typedef struct ray_watch {
    ray_search search;
    double *x;
    measure measure;
    size_t next_iter;
} ray_watch;

typedef struct finding {
    double *vector; /* NULL until it has been sought */
    bool is_proven;
} finding;

typedef struct solver {
    gm_solver *handle;
    const problem_spec *given; /* before its weights and intercept were dealt with */
    const solve_settings *settings;
    solve_result *result;
    gm_error *error;
    bool has_failed; /* and the error says why */
    pool pool;
    notifier notifier;

    blas_scope outer;

    weights weights;
    intercept intercept;
    model model;
    curvature curvature;
    curvature scaled_curvature; /* for a gradient method with a preconditioner */
    optimality test;
    ray_watch rays;
    struct {
        finding conflict, ray, point;
    } findings; /* of alternative.h */

    prover prover;
    proof proof; /* the last */
    size_t certifying_products;
    double next_attempt; /* the work that must be done before the certificate is asked again */
    point finished[2];   /* where its search ended, by turns: the other may be the iterate */
    multipliers finished_duals[2];
    size_t jumps, escapes;
    bool is_last_point_measured;
    bool has_head_start; /* that point did not pass, but is better than the method's */

    plan plan;
    chooser chooser;
    run run;
    void *state; /* the method's */
    monitor monitor;

    point start;
    point handed_over; /* where a later method started */
    point fresh;       /* an iterate, evaluated from the data alone */
    measure fresh_measure;
    bool is_fresh_current;
    bool is_nearly_convex; /* indefinite, but so slightly that ipm goes on to a stationary point */

    const point *solved; /* in a block, by the method that is planned; or NULL */
    size_t iter, setup_products;
    double best_error; /* so far */
    double began;      /* the trace's time 0 */
} solver;

/* Rounding can lift a bound a hair above F. NaN stays NaN. */
static inline double bound_below(double bound, double objective) {
    return bound > objective ? objective : bound;
}

/* ---- setup.c ---- */

/* Checks the input and builds the model. Close it after a failure too. */
bool solver_open(solver *solver, gm_solver *handle, solve_result *result, gm_error *error);

/* Returns `ok`, unless a failure has lain unreported. */
bool solver_close(solver *solver, bool ok, gm_error *error);

/* Lets `auto` choose, if the settings name no method. */
bool solver_choose_plan(solver *solver, gm_error *error);

/* Evaluates x0, and sets up the run and its optimality test. */
bool solver_prepare_start(solver *solver, gm_error *error);

/* Keeps the last point for a warm start, which then begins without a product. */
bool solver_keep_point(const solver *solver, gm_error *error);

/* Chooses the form of H, and measures what the plan needs to know of it. */
bool solver_require_curvature(solver *solver, gm_error *error);

/* ---- solve.c ---- */

void solver_describe_residuals(solve_result *result, const kkt_measure *kkt);
/* The result must have its objective. */
void solver_describe_proof(const solver *solver);

/* Sets up and iterates, and leaves the point in `fresh` if the status has one. */
bool solver_run(solver *solver, gm_error *error);

/* ---- driver.c ---- */

/* Iterates until the result has a status, and leaves the point to return in `fresh`. */
bool driver_run(solver *solver, gm_error *error);

/* The same, with the start or the last iterate, when the stopper has cut some set-up short. */
bool driver_end_in_set_up(solver *solver, gm_error *error);

/* Has the method recompute from the data what its recurrences carry. */
void driver_refresh(solver *solver);

/* Evaluates the current iterate into `fresh`, unless that is done. */
void driver_evaluate_current(solver *solver);

/* Ends the current iteration at a point that the method did not find, under the last certificate.
 */
void driver_jump(solver *solver, point *to, const multipliers *duals);

/* ---- verdict.c. Each is true if the solve is over, with a status or with a failure. ---- */

/* So far, as cost.h counts, without the certificates'. */
double solver_work(const solver *solver);

/* Asks for a certificate if the iterate looks converged. */
bool verdict_on_iterate(solver *solver);

/* Tries to finish a run that is getting nowhere fast. */
bool verdict_on_slow_run(solver *solver);

/* Looks for a minimiser before a method's word that there is none is taken. */
bool verdict_from_the_start(solver *solver);

/* Measures the error of the point that a stall or a limit leaves; it may pass after all. */
bool verdict_on_last_point(solver *solver);

/* ---- diagnosis.c ---- */

/* Appends the clause that the last certificate failed. */
void describe_ruling(const solver *solver, char *text, size_t size);

/* Adds to the message why the run fell short and what would work, or warns of a doubtful x. */
void diagnose_ending(const solver *solver);

/* ---- escape.c ---- */

/* For `auto`: whether the run has ended at a saddle or a maximum, and now has a head start below
 * it. */
bool escapes_stationary_point(solver *solver);

/* ---- no_solution.c ---- */

/* Follows up the method's doubts. True if the solve is over, with a status or with a failure. */
bool proves_no_solution(solver *solver);

/* Adds the reason to `infeasible` or `unbounded`, and hands over its vector. False on failure. */
bool explain_no_solution(solver *solver);

/* ---- naming.c: each adds to the message ---- */

void name_conflict(const solver *solver, const double *duals);
void name_ray(const solver *solver, const double *d);
void name_crossed_bounds(const solver *solver);

/* ---- stopping.c. Each is true if the solve is over, and then sets the status. ---- */

bool solver_end(solver *solver, gm_status status, const char *format, ...) PRINTF_LIKE(3);

bool stop_at_ray(solver *solver, ray found);
bool stop_as_infeasible(solver *solver);

/* For an indefinite H and a method that needs convexity. */
bool stop_as_nonconvex(solver *solver);

/* Judges the current iterate. */
bool stop_here(solver *solver);

/* That a search for a ray may take. */
size_t solver_ray_products(const solver *solver);

/* Whether this run can have a lower bound. */
bool solver_has_bound(const solver *solver);

#endif
