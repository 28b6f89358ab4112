/* The inverse of H, or its pseudo-inverse, by the cheapest factorisation that proves accurate. */
#ifndef GM_ANALYSIS_PSEUDO_INVERSE_H
#define GM_ANALYSIS_PSEUDO_INVERSE_H

#include "analysis/spectrum.h"
#include "linalg/factor/cholesky.h"
#include "linalg/factor/orthogonal.h"
#include "linalg/factor/sparse_qr.h"

typedef enum inverse_kind {
    INVERSE_CHOLESKY,   /* of H */
    INVERSE_DUAL,       /* of AA' + l2 I, for a wide A */
    INVERSE_ORTHOGONAL, /* QR or SVD of A */
    INVERSE_SPARSE_QR,
    INVERSE_SHIFTED /* of a definite matrix near H: good only as a preconditioner */
} inverse_kind;

typedef struct pseudo_inverse {
    model *model;
    inverse_kind kind;
    cholesky *factor;
    orthogonal orthogonal;
    sparse_qr *qr;
    double *image; /* for INVERSE_DUAL */
    double error;  /* of a solve, relative, as a trial found it; else infinite */
    double shift;  /* for INVERSE_SHIFTED: this share of the diagonal */

    const gm_matrix *formed; /* H less its l2 term, if the factor is planned from that */
    bool is_dual;            /* the factor is planned for AA' */
    double l2;               /* that it is factorised for; NaN before */
    convexity convexity;     /* that the factorisation showed */
    pool numeric;            /* what lasts only until the next one */
} pseudo_inverse;

/* The one that is kept for this matrix. It analyses H, unless that is done; factor stays NULL if
 * that alone would cost more than the budget. NULL on failure. */
pseudo_inverse *pseudo_inverse_plan(model *model, double budget, gm_error *error);

/* Of pseudo_inverse_factor, as cost.h counts, shared among the solves that will use it. */
double pseudo_inverse_price(const pseudo_inverse *inverse);

/* Unless it is done for this l2. Also settles convexity, and is unusable if H proves indefinite. */
bool pseudo_inverse_factor(pseudo_inverse *inverse, spectrum *spectrum, gm_error *error);

static inline bool pseudo_inverse_is_orthogonal(const pseudo_inverse *inverse) {
    return inverse->kind == INVERSE_ORTHOGONAL || inverse->kind == INVERSE_SPARSE_QR;
}

/* Unless it is shifted. */
size_t pseudo_inverse_rank(const pseudo_inverse *inverse);

/* out = H^+ rhs, for different arrays. */
void pseudo_inverse_apply(void *inverse, const double *rhs, double *out);

#endif
