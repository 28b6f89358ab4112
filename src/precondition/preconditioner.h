/* Preconditioners: a symmetric M near H that is cheap to invert. A new one is a file and a line in
 * preconditioner.c. */
#ifndef GM_PRECONDITION_PRECONDITIONER_H
#define GM_PRECONDITION_PRECONDITIONER_H

#include "analysis/structure.h"

/* Each kind's own struct starts with one. */
typedef struct preconditioner {
    /* z = M^-1 g, for different arrays. M^-1 may be singular, where H is. */
    void (*apply)(void *self, const double *g, double *z);
    double cost; /* of that, as cost.h counts */

    double least;        /* of the eigenvalues of M^-1 H, from below; 0 if unknown */
    bool is_proven;      /* that bound is */
    bool is_close;       /* so close to H that it is worth iterating until rounding ends it */
    bool is_probed;      /* and no negative curvature was found */
    const double *guess; /* at the minimiser, that came of the set-up; or NULL */
} preconditioner;

/* What is to be expected of it. */
typedef struct preconditioner_cost {
    double set_up, apply; /* as cost.h counts */
    double iterations;    /* infinite where nothing in the structure promises that it will work */
    bool proves;          /* the bound comes with it, and takes no further iterations */
} preconditioner_cost;

typedef struct preconditioner_kind {
    const char *name;
    const char *needs; /* what `suits` asks for, to follow "needs" in a message */
    bool (*suits)(const model *model);
    preconditioner_cost (*cost)(const model *model, const structure *structure);

    /* In the pool; NULL on failure. If this H defeats it, that is an input error. The two that
     * only weigh each entry have none: methods fold those into their own loops. */
    preconditioner *(*set_up)(model *model, const spectrum *spectrum, pool *pool, gm_error *error);
} preconditioner_kind;

extern const preconditioner_kind precondition_incomplete, precondition_multigrid,
    precondition_laplacian, precondition_sketch, precondition_low_rank, precondition_single;

/* The index-th kind, or NULL past the last. */
const preconditioner_kind *preconditioner_kind_at(size_t index);

/* NULL if there is none of that name. */
const preconditioner_kind *preconditioner_kind_named(const char *name);

/* Sets it up, unless the model's cache has it. NULL on failure. */
preconditioner *preconditioner_for(const preconditioner_kind *kind, model *model,
                                   const spectrum *spectrum, gm_error *error);

/* Searches H for negative curvature with it, in at most this many iterations, unless that is done.
 * If they suffice, it is probed, and has its `least`. */
bool preconditioner_probe(preconditioner *self, model *model, spectrum *spectrum, int most_steps,
                          gm_error *error);

/* The kind that the cache has; else NULL. */
const preconditioner_kind *preconditioner_kept(const model *model);

/* ---- For the kinds ---- */

bool has_sparse_hessian(const model *model);
bool has_dense_hessian(const model *model);

/* H less its l2 term, in compressed rows: A itself, or A'A. NULL on failure. */
const gm_matrix *sparse_hessian(const model *model, gm_error *error);

#endif
