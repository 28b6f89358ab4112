/* A checked problem: its terms, and the view that methods take of them, F = f + phi.
 *
 * f is the quadratic, the loss, the ridge and a Tikhonov term. H is the Hessian of the quadratic or
 * the least squares, and of the ridge. If f has nothing else, its gradient is Hx - c. The constant
 * is left out of every value here and added when reporting. */
#ifndef GM_PROBLEM_MODEL_H
#define GM_PROBLEM_MODEL_H

#include "base/cache.h"
#include "base/notice.h"
#include "linalg/operator/gram.h"
#include "linalg/operator/product.h"

#include "problem/terms.h"
#include "prox/prox.h"

/* What an intercept took out of the data. The user's intercept is of_b - of_columns'x, plus the
 * variable of a constant column if there is one. */
typedef struct removed_offsets {
    const double *of_columns;
    size_t count; /* 0 if there are none */
    double of_b;
    double mass;     /* the squared length of the intercept's column: the rows, or their weights */
    bool is_centred; /* the intercept is no variable of the model */
} removed_offsets;

/* How many solves, this one included, are likely to share a piece of set-up. */
typedef struct reuse {
    double of_matrix;  /* one that depends on A alone */
    double of_hessian; /* on l2 too */
} reuse;

typedef struct model {
    terms terms;
    space space;
    product product; /* with A, or with its symmetric part for a quadratic */
    const double *b, *c;
    double b_norm, c_norm; /* b_norm is the L1 norm for a loss with a kink */
    double steepest;       /* of the loss: its largest slope, and for a smooth one at x = 0 */
    double target_norm;    /* of b and of the Tikhonov term's target together, for a smooth fit */
    double constant, l2;
    prox prox;
    multipliers slopes;   /* of the terms of f that have rows, where last evaluated */
    product *differences; /* with D, if a term has it */
    double *of_differences, *of_variables; /* scratch for that */
    ordering order;
    const set_spec *constraint;
    polyhedron set; /* unless it is curved; a box only after model_write_out */
    removed_offsets offsets;
    bool has_rounded_rows; /* A and b are the user's only to rounding */
    double product_noise; /* relative, of a caller's products that are coarser than doubles; or 0 */
    cache *cache;
    pool *pool;
    reuse reuse;
    struct gram_hessian *gram;       /* NULL while hessian.h works from the data */
    struct columns *working_columns; /* of a method that has a working set; else NULL */
} model;

/* A point with its value and gradient of f. */
typedef struct point {
    double *x, *g;
    double f;
    double *image; /* Ax - b, or Px, where that is carried in place of g; else NULL */
} point;

/* Right-hand sides that are solved together. Each array has their vectors one after another. */
typedef struct rhs_block {
    size_t count;
    const double *b, *c; /* as the model has them */
    double *x, *g, *f;   /* minimisers, evaluated from the data; f is NaN where none was found */
} rhs_block;

/* The problem must have passed validate_problem and transform/weights.h, so its factors are of l1
 * alone. Its `intercept` means that A already ends with a column of ones, whose variable the set
 * and the penalties leave out. Constraints that disagree by less than `tol` are taken to agree.
 * Only with `takes_chain` does a total variation or an order get its prox. */
bool model_create(model *model, const problem_spec *problem, bool takes_chain, cache *cache,
                  team team, double tol, const notifier *notifier, pool *pool, gm_error *error);

/* The same quadratic or least squares, with its ridge, on other data and with no set. */
problem_spec model_problem_like(const model *model, const gm_matrix *a, const double *b);

/* Room in the cache for c = A'b, for a caller who has it already. NULL on failure. */
double *model_keep_linear_term(cache *cache, size_t n, gm_error *error);

/* The diagonal of A'A, if matrix_has_diagonal. NULL on failure. */
const double *model_column_squares(model *model, gm_error *error);

/* For those who read entries: fills in `set`, and stores the rows of the loss's map whole. */
bool model_write_out(model *model, gm_error *error);

/* Whether f is a loss of Ax - b, and so never negative. Otherwise A is its Hessian. */
static inline bool model_is_fit(const model *model) {
    return !model->terms.p;
}

static inline bool model_is_least_squares(const model *model) {
    return model->terms.list[TERM_LOSS].is_in_hessian;
}

/* Whether A goes into H. Otherwise the loss has multipliers, and H is the ridge alone. */
static inline bool model_loss_is_quadratic(const model *model) {
    return !term_has_rows(&model->terms.list[TERM_LOSS]);
}

/* Whether H is the Hessian of all of f. */
static inline bool model_has_constant_hessian(const model *model) {
    return model_loss_is_quadratic(model) && model->terms.list[TERM_TIKHONOV].rows == 0;
}

/* Whether f has a gradient. */
static inline bool model_is_smooth(const model *model) {
    return isfinite(model->terms.list[TERM_LOSS].weight);
}

/* Whether f has curvature that H lacks. */
static inline bool model_has_curved_rows(const model *model) {
    return term_is_curved(&model->terms.list[TERM_LOSS]) ||
           term_is_curved(&model->terms.list[TERM_TIKHONOV]);
}

/* F is piecewise linear. */
static inline bool model_is_linear(const model *model) {
    const gm_matrix *a = model->product.matrix;
    return model->l2 == 0 && !model_has_curved_rows(model) &&
           (!model_loss_is_quadratic(model) || (matrix_has_entries(a) && a->largest == 0));
}

static inline bool model_has_gradient_mapping(const model *model) {
    return model_is_smooth(model) && !model->prox.is_costly;
}

/* A quadratic f, with phi = 0. */
static inline bool model_is_plain(const model *model) {
    return model_has_constant_hessian(model) && prox_is_zero(&model->prox);
}

static inline const char *model_set_name(const model *model) {
    return model->order.sign && model->prox.set.kind == &set_none ? "monotone"
                                                                  : model->prox.set.kind->name;
}

/* Curvature below this share of L, or of the diagonal, is rounding. */
double model_relative_rounding(const model *model);

/* The same for negative curvature, where that decides a verdict. It goes by the length of a row. */
double model_convexity_rounding(const model *model);

/* Of a product with H and the vector work around it, as cost.h counts. */
double model_iteration_cost(const model *model);

/* The square roots of n weights, in the pool; NULL for NULL. */
const double *model_square_roots(const model *model, const double *weights, pool *pool);

/* H is this form of the matrix, plus l2 I. */
static inline gram_form model_gram_form(const model *model) {
    return !model_is_fit(model) ? GRAM_ITSELF : GRAM_COLUMNS;
}

/* Computes f and g at at->x from the data. At a kink, g is the subgradient with slope 0. */
void model_evaluate(model *model, point *at);

/* The same at x = 0, where a smooth objective needs no product. */
void model_evaluate_zero(model *model, point *at);

/* Adds l2 x to out, and returns l2 |x|^2. */
double model_add_ridge(const model *model, const double *x, double *out);

/* out = Hd, from the data, where any loss counts as least squares; methods go through hessian.h.
 * Returns d'Hd. */
double model_hessian(model *model, const double *d, double *out);

/* The L1 term and the total variation. */
double model_penalty(const model *model, const double *x);

/* F at a feasible point. */
static inline double model_objective(const model *model, const point *at) {
    return at->f + model_penalty(model, at->x);
}

/* The loss of residuals that are this share of b, each with its cheaper sign. */
double model_loss_of_share(const model *model, double share);

/* With the map of a loss or of a term of differences. */
static inline product *model_product(model *model, term_role role) {
    return role == TERM_LOSS ? &model->product : model->differences;
}

/* ---- point.c. With a constant Hessian the gradient is affine, and these cost no product. Any
 * other smooth f carries its image, which is affine, and takes the gradient from that. out may be
 * an input. ---- */

point point_new(const model *model, pool *pool);
void point_copy(const model *model, point *out, const point *from);

/* out = from + t (toward - from) */
void point_blend(model *model, point *out, const point *from, double t, const point *toward);

/* The same without f and g, where they would cost a product. */
void point_carry(const model *model, point *out, const point *from, double t, const point *toward);

/* ---- smooth.c: for a smooth f whose Hessian is not H ---- */

/* Computes f and g from at->image. */
void model_finish(model *model, point *at);

/* What f needs to know of a direction d, at any length. */
typedef struct heading {
    double *image; /* Ad, or Pd */
    double form;   /* of the terms whose curvature is constant */
} heading;

/* Fills it in, and returns d'Bd for the largest Hessian B that f has anywhere. */
double model_head(model *model, const double *d, heading *out);

/* 2 (f(x + t d) - f(x) - t g'd), which stands for t^2 d'Hd. No two values of f are subtracted. */
double model_bend(const model *model, const point *at, const heading *along, double t);

/* out = Bd, which for a constant Hessian is Hd. Returns d'Bd. */
double model_stiffest(model *model, const double *d, double *out);

#endif
