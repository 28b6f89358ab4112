/* gmsolve: quadratic and least-squares problems over simple sets.
 *
 *     minimise  f(x) + l1 |x|_1 + (l2/2) |x|^2   over x in a set
 *
 * The library never prints or exits and keeps no state between calls. Fields carry the names of
 * the command-line options, and messages spell them that way (step_size is --step-size).
 * Start every struct from its gm_*_defaults function. The structs no longer grow: newer options
 * and results are reached by name, through a solver.
 * An optional number is NaN when absent, an optional pointer NULL. */
#ifndef GMSOLVE_H
#define GMSOLVE_H

#include <stdbool.h>
#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

#define GM_VERSION "0.3.0"
#define GM_MESSAGE_SIZE 1024

/* ---- Errors: the call could not be carried out ---- */

typedef enum gm_code {
    GM_OK,
    GM_ERROR_INPUT,   /* bad data, a bad file, or settings that do not fit the problem */
    GM_ERROR_MEMORY,  /* an allocation failed */
    GM_ERROR_SYSTEM,  /* the operating system or a library failed */
    GM_ERROR_CALLBACK /* one of the caller's products returned non-zero */
} gm_code;

/* Every call that takes one fills it on failure. It must not be NULL. */
typedef struct gm_error {
    gm_code code;
    char message[GM_MESSAGE_SIZE];
} gm_error;

/* ---- Matrices ----
 * A matrix never changes once made, so solves may share it. Constructors copy their arrays, unless
 * they say otherwise, and leave *matrix NULL on failure. Entries must be finite and each dimension
 * in 1..2^31-1. */

typedef struct gm_matrix gm_matrix;

/* values holds rows * cols entries, row after row. */
gm_code gm_matrix_from_dense(size_t rows, size_t cols, const double *values, gm_matrix **matrix,
                             gm_error *error);

/* Indices start at 0 and come in any order; repeated positions are summed. Give both triangles
 * of a symmetric matrix. */
typedef struct gm_triplets {
    size_t rows, cols, count;
    const int *row, *col;
    const double *value;
} gm_triplets;

gm_code gm_matrix_from_triplets(const gm_triplets *triplets, gm_matrix **matrix, gm_error *error);

/* Compressed rows, or columns: line k has the entries from start[k] up to start[k + 1]. Otherwise
 * as for triplets. */
typedef struct gm_compressed {
    size_t rows, cols;
    bool by_columns;
    const int *start, *index;
    const double *value;
} gm_compressed;

gm_code gm_matrix_from_compressed(const gm_compressed *entries, gm_matrix **matrix,
                                  gm_error *error);

/* The same two, but the caller's arrays must outlive the matrix and stay as they are. They are not
 * copied if they are dense, or if they are the rows of a matrix that is not symmetric, with
 * ascending indices and no stored zero. */
gm_code gm_matrix_over_dense(size_t rows, size_t cols, const double *values, gm_matrix **matrix,
                             gm_error *error);
gm_code gm_matrix_over_compressed(const gm_compressed *entries, gm_matrix **matrix,
                                  gm_error *error);

/* A matrix known only by its products. Each overwrites all of out, which never overlaps in, and
 * returns 0, or anything else to end the solve with GM_ERROR_CALLBACK. They are called from the
 * thread that called gm_solve. context must outlive the matrix. */
typedef struct gm_operator {
    size_t rows, cols;
    int (*apply)(void *context, const double *in, double *out);           /* out = A in */
    int (*apply_transpose)(void *context, const double *in, double *out); /* NULL: A = A' */
    void *context;
} gm_operator;

gm_code gm_matrix_from_operator(const gm_operator *products, gm_matrix **matrix, gm_error *error);

/* Reads A from a Matrix Market, LIBSVM or .npy file, or all the columns of a table. The file may
 * be compressed; "-" is standard input. */
gm_code gm_matrix_read(const char *path, gm_matrix **matrix, gm_error *error);

size_t gm_matrix_rows(const gm_matrix *matrix);
size_t gm_matrix_cols(const gm_matrix *matrix);
void gm_matrix_free(gm_matrix *matrix); /* accepts NULL */

/* ---- The problem: borrowed for the length of a solve, never written ---- */

typedef enum gm_objective {
    GM_QUADRATIC, /* x'Ax/2 - b'x + constant; an unsymmetric A stands for (A + A')/2 */
    GM_LSQ,       /* |Ax - b|^2 / 2 */
    GM_LAD        /* |Ax - b|_1 */
} gm_objective;

/* Vectors have one entry per column of A, except the con_ ones: one per row of con_matrix. */
typedef struct gm_constraint {
    const char *name;            /* NULL: the set that the given parameters imply, or "none" */
    const double *lower, *upper; /* "box"; entries may be infinite. "nonneg" takes nothing */
    double radius;               /* "ball" and "l1ball" */
    const double *center;        /* "ball" */
    const double *normal;        /* "halfspace": normal'x <= offset */
    double offset;
    const gm_matrix *con_matrix; /* "affine": con_matrix x = con_rhs */
    const double *con_rhs;
    double sum; /* "simplex" */
    /* "linear": con_lower <= con_matrix x <= con_upper, or = con_rhs, with lower and upper too */
    const double *con_lower, *con_upper;
} gm_constraint;

typedef struct gm_problem {
    gm_objective objective;
    const gm_matrix *a;
    const double *b; /* one entry per row of A */
    double constant, l1, l2;
    gm_constraint constraint;
    /* For lsq and lad: fit Ax + t, with t free of penalty and constraint. x, x0 and the reference
     * then have one more entry, the last, for t. */
    bool intercept;

    /* For messages, each optional: of the columns of A, and of the rows of con_matrix. */
    const char *const *variable_names, *const *row_names;

    /* With w, p and s from these, a fit minimises
     *     (1/2) sum w_i (a_i'x - b_i)^2 + l1 sum p_j s_j |x_j| + (l2/2) sum p_j s_j^2 x_j^2
     * and lad likewise. They need the entries of A. x stays in the caller's units. */
    const double *row_weights;     /* w >= 0, one for each row of A; NULL: ones */
    const double *penalty_factors; /* p >= 0, one for each column; a quadratic takes these too */
    bool standardize; /* s_j is column j's weighted root mean square, about its mean if there is an
                         intercept; else 1 */
} gm_problem;

/* No penalty and no constraint. */
gm_problem gm_problem_defaults(gm_objective objective, const gm_matrix *a, const double *b);

/* ---- Settings ---- */

/* One row of the trace. Unknown values are NaN. */
typedef struct gm_iterate {
    size_t iter, matvecs;
    double time, objective, grad_norm, step, lower_bound, gap;
    double error, distance, rate_bound; /* known with a reference */
    const double *x;                    /* valid during the call only */
    bool last;
    double primal_residual,
        dual_residual;    /* where multipliers are tested; gap is then the duality gap */
    const double *best_x; /* the best point so far; valid during the call only */
} gm_iterate;

typedef struct gm_settings {
    const char *method, *step;     /* NULL: chosen for you */
    const char *weights, *restart; /* NULL: the method's default */
    double step_size, lipschitz, mu, beta, epsilon, f_star;
    bool average;
    const double *x0; /* NULL: 0. Projected onto the set */
    double tol, gap_tol, time_limit;
    size_t max_iter;
    int threads;             /* 0: all cores */
    const char *simd;        /* "portable", "avx2", "avx512"; NULL: the best this processor has */
    const double *reference; /* a minimiser, for error, distance and rate_bound */
    bool compute_reference;  /* or have one computed */

    void (*observe)(void *context, const gm_iterate *iterate);
    void (*notice)(void *context, const char *text);
    bool (*should_stop)(void *context); /* polled as it goes; true gives GM_INTERRUPTED */
    void *context;

    const char *precondition; /* NULL: chosen for you */

    double abs_tol;
    /* Takes a multiplier for each row of con_matrix and then for each entry of x, positive at an
     * upper bound. With "monotone", one for each difference follows those of the rows. For the
     * ball it takes one number. It is written when x is. */
    double *duals;

    bool certify; /* GM_OPTIMAL only on a gap or a factorisation, never on an estimate */

    /* Has room as `duals` does. For GM_INFEASIBLE it takes such multipliers, which combine the
     * constraints into a contradiction; for GM_UNBOUNDED, a direction for x. */
    double *certificate;

    double momentum;     /* "heavy-ball" */
    const char *order;   /* "coordinate" and "sgd" */
    size_t batch;        /* "sgd"; 0: one row */
    size_t seed;         /* of a random order */
    const double *steps; /* the rule "schedule" */
    size_t step_count;
    bool steps_over_lipschitz; /* step_size and steps are multiples of 1/L */
} gm_settings;

gm_settings gm_settings_defaults(void);

/* ---- Outcomes: the solve ran, and this is how it ended ---- */

typedef enum gm_status {
    GM_OPTIMAL,
    GM_STATIONARY,
    GM_ITERATION_LIMIT,
    GM_TIME_LIMIT,
    GM_STALLED,
    GM_INTERRUPTED,
    GM_INFEASIBLE,
    GM_UNBOUNDED,
    GM_NONCONVEX,
    GM_DIVERGED
} gm_status;

const char *gm_status_name(gm_status status);

/* False for the last four statuses, which leave no point worth keeping. */
bool gm_status_has_point(gm_status status);

/* The numbers describe the returned point, recomputed from the problem's own data; unknown ones
 * are NaN. The strings are static, and NULL where they do not apply. */
typedef struct gm_result {
    gm_status status;
    char message[GM_MESSAGE_SIZE]; /* why it ended so; may be empty */
    const char *method, *step, *constraint, *simd;
    const char *convexity; /* how convexity was established, or "indefinite" */
    const char *mu_source; /* what proves mu, or "given" */
    double objective, grad_norm, infeasibility, lower_bound, gap, lipschitz, mu, solve_time;
    size_t iterations, matvecs, setup_matvecs;
    int threads;
    bool at_rounding_floor; /* optimal because rounding allows no smaller gradient */
    const char *choice;     /* why `auto` chose the method */
    double primal_residual, dual_residual;

    double error_bound;         /* how far the objective can lie above its minimum */
    double x_error;             /* the relative distance to a minimiser, with the columns scaled */
    const char *evidence;       /* behind error_bound: "gap", "factorisation" or "estimate" */
    double rank;                /* of the free columns, where a factorisation saw it */
    const char *preconditioner; /* at the end */
    size_t certificate_size;    /* entries written to settings->certificate; 0 if none were */
    const char *variant;        /* the form of the method that ran, if it has several */
} gm_result;

/* Solves. x has one entry per column of A, may be settings->x0, and is overwritten when the call
 * returns GM_OK and gm_status_has_point(result->status). settings may be NULL for the defaults.
 *
 * OpenBLAS has one thread count for the whole process, which a solve sets and then restores. To
 * run solves side by side, set that count and settings->threads to 1. */
gm_code gm_solve(const gm_problem *problem, const gm_settings *settings, double *x,
                 gm_result *result, gm_error *error);

/* ---- Many solves with one set-up ----
 * A solver keeps whatever an update leaves valid: the spectrum, the Gram matrix, orderings,
 * factors, preconditioners and the working set. Its answers are those of gm_solve, to the
 * tolerance.
 *
 * It copies every vector and string that it is given. It borrows the matrices, the lists of names,
 * and the settings' duals, certificate and context; a matrix must outlive it. One thread uses it at
 * a time. A call that fails leaves it usable, with the problem and the settings that it had.
 * Whether the set and the method suit the problem is checked by the next solve. */

typedef struct gm_solver gm_solver;

/* Does no numerical work. settings may be NULL for the defaults. Leaves *solver NULL on failure. */
gm_code gm_solver_create(const gm_problem *problem, const gm_settings *settings, gm_solver **solver,
                         gm_error *error);

/* Replaces both, and finds out what has changed. settings may be NULL for the defaults. */
gm_code gm_solver_update(gm_solver *solver, const gm_problem *problem, const gm_settings *settings,
                         gm_error *error);

/* Each replaces the fields of these names, and keeps the rest. NULL makes a field absent. */
gm_code gm_solver_update_b(gm_solver *solver, const double *b, gm_error *error);
gm_code gm_solver_update_penalties(gm_solver *solver, double l1, double l2, gm_error *error);
gm_code gm_solver_update_bounds(gm_solver *solver, const double *lower, const double *upper,
                                gm_error *error);
gm_code gm_solver_update_con_rhs(gm_solver *solver, const double *con_rhs, gm_error *error);
gm_code gm_solver_update_con_bounds(gm_solver *solver, const double *con_lower,
                                    const double *con_upper, gm_error *error);
gm_code gm_solver_update_settings(gm_solver *solver, const gm_settings *settings, gm_error *error);

/* Gives "a" or "con-matrix" new entries, in a copy of the solver's own; the size must stay. From
 * the second call on, entries within the same pattern are written in place, and orderings are kept.
 */
gm_code gm_solver_update_matrix(gm_solver *solver, const char *name, const gm_compressed *entries,
                                gm_error *error);

/* Every solve starts from x0. For a warm start, give the last answer. */
gm_code gm_solver_update_start(gm_solver *solver, const double *x0, gm_error *error);

/* As gm_solve, but result may be NULL. */
gm_code gm_solver_solve(gm_solver *solver, double *x, gm_result *result, gm_error *error);

void gm_solver_free(gm_solver *solver); /* accepts NULL */

/* ---- Options and results by name ----
 * An option has its name on the command line, with - or _ between the words. Each call checks that
 * one value; the next solve checks that they go together. gm_solver_update keeps the options that
 * the structs lack. NULL restores the default. */

/* A solver for least squares with this matrix, for a caller that has none of the structs above. Its
 * b is the option "rhs". It keeps its own multipliers and certificates, for gm_solver_get_vector.
 */
gm_code gm_solver_for_matrix(const gm_matrix *a, gm_solver **solver, gm_error *error);

/* As those fields of gm_settings. Each may be NULL. */
void gm_solver_set_callbacks(gm_solver *solver, void (*observe)(void *, const gm_iterate *),
                             void (*notice)(void *, const char *), bool (*should_stop)(void *),
                             void *context);

/* For a solver from gm_solver_for_matrix: "optimal" then covers the multipliers too, as it does
 * with --duals. */
void gm_solver_require_duals(gm_solver *solver, bool are_required);

/* For a number, a count, a flag (0 or 1), or every entry of a vector. */
gm_code gm_solver_set_number(gm_solver *solver, const char *name, double value, gm_error *error);

/* As the command line has it, but never the name of a file. A flag is "yes" or "no". */
gm_code gm_solver_set_text(gm_solver *solver, const char *name, const char *text, gm_error *error);

/* count must be the vector's length, or 1 to repeat a value. Set "intercept" and "con-matrix"
 * before the vectors whose lengths they decide. */
gm_code gm_solver_set_vector(gm_solver *solver, const char *name, const double *values,
                             size_t count, gm_error *error);

/* The matrix is borrowed. */
gm_code gm_solver_set_matrix(gm_solver *solver, const char *name, const gm_matrix *matrix,
                             gm_error *error);

/* Of the last solve: gm_result's fields, "misfit" and "penalty". An unknown number is NaN, and text
 * that does not apply is NULL. Text is valid until the next solve. */
gm_code gm_solver_get_number(const gm_solver *solver, const char *name, double *value,
                             gm_error *error);
gm_code gm_solver_get_text(const gm_solver *solver, const char *name, const char **text,
                           gm_error *error);

/* "duals" or "certificate", laid out as in gm_settings, and valid until the next solve. *count is 0
 * if there is none. Multipliers that were not required exist only for a box, from the gradient. */
gm_code gm_solver_get_vector(const gm_solver *solver, const char *name, const double **values,
                             size_t *count, gm_error *error);

/* Any column of the trace, such as "worst_case", of the iterate that `observe` was just given. NaN
 * if it is unknown. */
double gm_iterate_value(const gm_iterate *iterate, const char *name);

/* The index-th name, or NULL past the last. */
const char *gm_solver_option_name(size_t index);
const char *gm_solver_result_name(size_t index);

#ifdef __cplusplus
}
#endif

#endif
