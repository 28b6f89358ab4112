/* A primal active-set method, carried in double-double precision. From a point x it minimises F on
 * the face of x, frees what has a multiplier of the wrong sign, and fixes what blocks a step, until
 * it has a minimiser z. F(x) - F(z) is then the error of x.
 *
 * The face is given by the variables that sit on a bound or on the kink of |x_j|, and by the active
 * rows: of the constraints, of the L1 ball, and of a loss at its kink. A smooth row is never
 * active: it adds its curvature to H while its side is 0. */
#ifndef GM_ACTIVE_SET_SEARCH_H
#define GM_ACTIVE_SET_SEARCH_H

#include "active_set/active_set.h"
#include "base/random.h"

typedef struct face_row {
    matrix_row entries;
    double lower, upper, least, most, weight; /* as a piece has them */
    term_role role;                           /* TERM_L1 for the L1 ball */
    size_t index;                             /* in that term */
    double shift; /* added to both: breaks ties, and absorbs what rounding makes inconsistent */
    twofold value, multiplier; /* the value is less the shift */
    double size, noise;        /* of its terms, and of the rounding in z */
    signed char side; /* active: -1 on the lower bound, 1 on the upper; else the one passed, or 0 */
    bool is_active;
    bool is_residual;      /* no constraint: past a bound its slope is `least` or `most` */
    unsigned char bounces; /* times that it was freed and blocked the very next step */
} face_row;

typedef struct search search;

/* A step d on the face. */
typedef struct face_step {
    double slope, form; /* of F along d, and d'Hd */
    double remaining;   /* what F may still fall by beyond d, on this face */
    double remaining_length;
    double resolution; /* a rate below this share of its terms is 0 */
    bool is_complete;  /* false if the solver gave up part of the way */
    bool is_ray;       /* it has met one, which is now the search's proof */
} face_step;

/* What a solver in doubles reaches by refinement in double-double precision. */
#define REFINED_PRECISION 1e-24

/* Solves the face's Newton system, for one face. */
typedef struct face_solver face_solver;

struct face_solver {
    solver_kind kind;
    double rank;      /* NaN if unknown */
    double precision; /* of z, which refinement can reach */
    double solve_cost;

    /* Fills in search->d, and search->change of the multipliers, so that H d + C'change = -slope on
     * the free variables and C d = -(the active rows' residuals). A slope of {NULL} is 0. */
    face_step (*solve)(face_solver *self, search *search, twofold_vector slope);

    /* For the directions on the face that have no curvature: puts one in search->d, and returns
     * d'Hd. */
    size_t nullity;
    double (*null_direction)(face_solver *self, search *search, size_t index);
};

struct search {
    active_set *shared;
    const search_request *request;
    model *model;
    const scales *scales;
    size_t n;
    pool pool, solver_pool;
    double spent, spent_iterating;

    twofold_vector z, g, first_g; /* g is the gradient of f's smooth part, at z and at x */
    twofold_vector slope;         /* of the Lagrangian, on the pieces that z lies in */
    twofold_vector d;
    double *work, *image;
    twofold first_residuals; /* their sum at x, for lad */
    double first_objective;  /* F(x), once g is precise; else NaN */
    double residual_norm;    /* of lsq */
    double largest;          /* entry that z has had */
    bool is_precise;         /* g comes from the entries, and not from products in doubles */
    bool is_fresh;           /* z is still x */

    bool *is_free;
    double *signs; /* of the piece of |x_j| that each lies in; 0 where there is no such term */
    unsigned char *bounces;
    face_row *rows, *l1_ball;
    size_t row_count;
    bool is_guessing;       /* a rough solve will do */
    bool seeks_feasibility; /* the objective is then the sum of the rows' violations */
    double sphere_multiplier;
    size_t just_freed; /* a variable, or n plus a row; SIZE_MAX once a step has followed */
    size_t null_steps; /* that met no constraint */
    rng rng;

    /* As of the last call of search_prepare. */
    face_solver *solver; /* NULL once the face has changed */
    size_t *free, free_count, *active, active_count;
    int32_t *place;   /* of each variable among the free, or -1 */
    twofold *change;  /* for each active row */
    bool is_singular; /* a Cholesky factor of H on it has proved inaccurate */
    size_t widenings;
    bool needs_twofold;
};

/* ---- state.c ---- */

/* False for lack of memory or of entries. */
bool search_init(search *search, active_set *shared, const search_request *request);

static inline bool search_has_residuals(const search *search) {
    return !model_loss_is_quadratic(search->model) || terms_have_differences(&search->model->terms);
}

static inline bool face_row_is_smooth(const face_row *row) {
    return isfinite(row->weight);
}

static inline bool face_row_curves(const search *search, const face_row *row) {
    return face_row_is_smooth(row) && row->side == 0 && !search->seeks_feasibility;
}

static inline bool search_is_interrupted(const search *search) {
    const stopper *stopper = search->model->space.team.stopper;
    return stopper && stopper->is_due(stopper->context);
}

/* Where variable j can go without meeting a bound or a kink. */
interval search_room(const search *search, size_t j);

/* Fixes variable j at this end of its room. */
void search_fix(search *search, size_t j, double value);

static inline double face_row_bound(const face_row *row, int side) {
    return side > 0 ? row->upper : row->lower;
}

static inline twofold face_row_residual(const face_row *row) {
    return twofold_minus(row->value, twofold_of(face_row_bound(row, row->side)));
}

twofold face_row_dot(const search *search, const face_row *row, twofold_vector x);

/* The sum of the magnitudes of that product's terms. */
double face_row_terms(const face_row *row, const double *x);

/* The slope of what a row adds to the objective, or its multiplier. */
twofold face_row_weight(const search *search, const face_row *row);

/* In the dual norm. */
double face_row_length(const search *search, const face_row *row);

/* From now on g is computed from the entries, if there are any. */
void search_become_precise(search *search);

/* z += t d. search_evaluate must follow. */
void search_move(search *search, twofold t);

/* Brings g, the rows' values and the slope up to date with z. */
void search_evaluate(search *search);

/* The slope alone, after a change of sides or of multipliers. */
void search_find_slope(search *search);

/* image = H v in doubles, with the sphere's multiplier. Returns v'Hv. */
double search_hessian(search *search, const double *v, double *image);

/* F(x) - F(z) */
double search_fall(search *search);

/* The size of the terms of the slope, in the dual norm. */
double search_slope_size(const search *search);

/* ---- start.c ---- */

/* Guesses the face, from the multipliers if there are any. */
void search_guess(search *search);

/* Changes many constraints at a time, on a large face that is far from the right one. */
void search_improve_guess(search *search);

/* Moves z onto the active rows, and gives every other row its side. False without a solver. */
bool search_restore(search *search);

/* Decides the sides of the rows that are not active. Returns whether all constraints are met. */
bool search_classify_rows(search *search);

/* ---- solvers.c ---- */

/* Fills in `place`. */
void search_place(search *search);

/* Or has curvature in its rows, which only the solvers in double-double precision take. */
bool search_is_linear(const search *search);

/* Lists the face and chooses its solver, unless it has one. False if none is within the budget. */
bool search_prepare(search *search);

/* ---- The solvers. Each lives in solver_pool; NULL if it does not suit, or for lack of memory. */

/* twofold_solver.c: eliminates the rows, and factorises what is left of H. Suits every face. */
double twofold_solver_cost(const search *search);
face_solver *twofold_solver(search *search);

/* sparse_solver.c: the same precision, for many rows. NULL too if the face would cost more than
 * this. */
face_solver *sparse_solver(search *search, double budget);

/* free_inverse.c: of H on the free variables, or of a matrix near it. NULL if that would cost more
 * than the budget, and then *cost is what it would; infinite if there is none at any price. */
const inverse *free_inverse(search *search, double budget, bool may_shift, double *cost);

/* conjugate_solver.c: conjugate gradients within the rows, preconditioned by the inverse or for
 * NULL by the diagonal. With an accurate inverse the first step is the solution. */
face_solver *conjugate_solver(search *search, const inverse *inverse, double budget);

/* ---- line_search.c ---- */

typedef enum search_move_result { MOVED_FREELY, MOVED_TO_BLOCK, NOTHING_BLOCKS } search_move_result;

/* Minimises F along d, as far as a constraint allows; that then joins the face. A null direction
 * that nothing blocks is not followed. */
search_move_result search_advance(search *search, face_step step, bool is_null);

/* Goes along d as far as t, or to the first constraint or kink. False if it cannot move, or if it
 * needs such a block and meets none. */
bool search_glide(search *search, double t, bool needs_block);

/* ---- release.c ---- */

/* Frees what has a multiplier of the wrong sign, the worst or all. False if nothing has. */
bool search_release(search *search, double form, bool is_stalling);

/* Frees them all, rows too, and returns how many. */
size_t search_release_all(search *search);

/* Frees each variable whose multiplier a step of this length in H's norm could turn, and each row
 * whose multiplier has turned already. Their slopes keep only what has the wrong sign. */
size_t search_release_doubtful(search *search, double length);

/* Writes out the multipliers at z, and for the rows what rounding leaves of them. */
void search_multipliers(const search *search, multipliers *out, multipliers *low);

/* ---- null_directions.c ---- */

/* Of the terms of c'd: a slope below this is taken for rounding of b. */
#define LEAST_SLOPE 1e-12

/* Whether F falls for ever from z along d, which then becomes the search's proof. */
bool search_finds_ray(search *search, const double *d);

/* On a solved face: SEARCH_UNFINISHED after moving along one, and SEARCH_SOLVED if none is worth
 * it. */
search_outcome search_follow_null_direction(search *search);

/* ---- descent.c ---- */

/* Solves on a prepared face, and updates the multipliers. */
face_step search_newton_step(search *search);

/* For the budget, a request to stop, or a failure; or because x is refuted, if that is enough. */
bool search_must_stop(search *search);

/* Minimises from a feasible z. `last` takes the step that was not worth taking. */
search_outcome search_descend(search *search, face_step *last);

/* ---- sphere.c ---- */

/* The same within a ball. */
search_outcome search_descend_in_ball(search *search, face_step *last);

#endif
