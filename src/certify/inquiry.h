/* One certificate in the making, as its parts see it. */
#ifndef GM_CERTIFY_INQUIRY_H
#define GM_CERTIFY_INQUIRY_H

#include "certify/certificate.h"

typedef struct inquiry {
    certifier *certifier;
    const claim *claim;
    certificate *out;
    const point *at;
    double objective, allowed;
    double rounding; /* in that objective */
    double unseen;   /* what the intercept may add to it */
    bool is_feasible, has_small_error;
    verdict first_order;
} inquiry;

/* ---- allowance.c: the error that passes ---- */

double allowed_error(const inquiry *self);

/* The same, once a minimiser z is known to be lower by `fall`. */
double allowed_beside_minimiser(const inquiry *self, const double *z, double fall);

/* What rounding x and the data to doubles explains. It needs the search's scales. */
double rounding_allowance(const inquiry *self, const double *x);

/* An F this small counts as 0. */
double negligible_objective(const certifier *self);

/* What rounding of the intercept at x may add to F. */
double unseen_error(const inquiry *self, const double *x);

/* Keeps the first bound that is within `allowed`, or else the least. */
void offer_bound(inquiry *self, evidence evidence, double error_bound, double allowed);

/* ---- by_gap.c, by_search.c: the evidence, cheapest first ---- */

bool seek_gap(inquiry *self, gm_error *error);
bool search_face(inquiry *self, face_outcome *outcome, gm_error *error);

/* Sets up the scales, and the entries if a copy of them is within the budget. */
bool require_search(certifier *self, double budget, gm_error *error);

#endif
