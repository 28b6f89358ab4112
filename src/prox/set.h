/* Closed convex sets. A new one is a file and a line in set.c. */
#ifndef GM_PROX_SET_H
#define GM_PROX_SET_H

#include "base/cache.h"
#include "base/memory.h"
#include "linalg/vector/vector.h"
#include "options/options.h"

/* The fields of set_spec, as bits. */
enum {
    SET_LOWER = 1 << 0,
    SET_UPPER = 1 << 1,
    SET_RADIUS = 1 << 2,
    SET_CENTER = 1 << 3,
    SET_NORMAL = 1 << 4,
    SET_OFFSET = 1 << 5,
    SET_CON_MATRIX = 1 << 6,
    SET_CON_RHS = 1 << 7,
    SET_SUM = 1 << 8,
    SET_CON_LOWER = 1 << 9,
    SET_CON_UPPER = 1 << 10
};

/* The directions in which a set goes on for ever. */
typedef enum recession {
    RECEDES_NOWHERE,
    RECEDES_IN_CONE,
    RECEDES_IN_SUBSPACE,
    RECEDES_ALONG_EVERY_LINE /* of d and -d, at least one */
} recession;

typedef struct set set;

typedef struct set_kind {
    const char *name, *formula;
    unsigned accepts, needs;
    bool is_curved, lacks_projection;
    bool is_general; /* parameters imply it only where no other set takes them */

    /* Fills in the set, or its `empty` message. */
    bool (*create)(set *set, const set_spec *given, pool *pool, gm_error *error);
    void (*project)(const set *set, double *x);
    /* Onto the cone of those directions; NULL if the set is always bounded. */
    void (*project_recession)(const set *set, double *d);
    /* Projects d onto the tangent space of the face on which the gradient g holds x. Returns the
     * curvature that the face's own bending adds to H. NULL for boxes. */
    double (*project_tangent)(const set *set, const double *x, const double *g, double *d);
    /* For a set of several rows: the y for which C'y is nearest to this vector, which it
     * overwrites. */
    void (*row_multipliers)(const set *set, double *normal, double *y);

    /* The least g'x on a bounded set, and unless `vertex` is NULL an x that has it. Boxes leave it
     * to prox.c, which joins it with the L1 term. */
    double (*minimise_linear)(const set *set, const double *g, double *vertex);
} set_kind;

typedef struct crossed_bounds {
    bool is_row; /* of C; else they are a variable's */
    size_t index;
    double low, high;
} crossed_bounds;

struct set {
    const set_kind *kind;
    space space;
    double tol; /* by which its rows may disagree */
    recession recession;
    double diameter; /* if it recedes nowhere */
    bool is_everything;
    const double *lower, *upper; /* when it is a box with at least one finite bound */
    char empty[256];             /* why no point belongs to it; "" otherwise */
    bool has_crossed_bounds;     /* and that is why */
    crossed_bounds crossed;
    void *state;
    cache *cache;
};

extern const set_kind set_none, set_nonneg, set_box, set_ball, set_halfspace, set_affine,
    set_simplex, set_l1ball, set_budget, set_linear;

/* Stands in for a linear set with one row, where a method needs to project. */
extern const set_kind set_sliced_box;

/* The index-th kind, or NULL past the last. */
const set_kind *set_kind_at(size_t index);

/* NULL if there is none of that name. */
const set_kind *set_kind_named(const char *name);

/* The bit of an option such as "lower", or 0. */
unsigned set_parameter_named(const char *name);

/* The bits of those that are given. */
unsigned set_parameters_in(const set_spec *given);

/* By the name and the parameters alone; none and nonneg are boxes too. */
bool set_is_given_as_box(const set_spec *given);

bool set_is_given_as_ball(const set_spec *given);
bool set_is_given_a_sum(const set_spec *given);

bool set_create(set *set, const set_spec *given, space space, double tol, cache *cache, pool *pool,
                gm_error *error);

/* ---- For the kinds ---- */

/* A point this close to a boundary, relative to the sizes involved, lies on it. */
#define ON_BOUNDARY 1e-10

/* Of a typical bound: by this little, a row with no entries may miss its own. */
#define EMPTY_ROW_ROUNDING 1e-12

/* Records why the set is empty. True, since that is an outcome and no error. */
bool set_is_empty_because(set *set, const char *format, ...) PRINTF_LIKE(2);

bool set_is_crossed(set *set, crossed_bounds crossed);

/* Its size and its entries, and those of con_rhs. */
bool check_con_matrix(const set *set, const set_spec *given, gm_error *error);

/* Fails, naming the option and the entry, unless all are finite. */
bool require_finite(const char *option, const double *values, size_t count, gm_error *error);

#endif
