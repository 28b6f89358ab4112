/* The search for a minimiser that measures the error of a point. face.h has the method. */
#ifndef GM_CERTIFY_FACE_SEARCH_H
#define GM_CERTIFY_FACE_SEARCH_H

#include "certify/face/entries.h"
#include "certify/held_factor.h"
#include "certify/multipliers.h"
#include "certify/scales.h"

/* What a bound on the error rests on. */
typedef enum evidence {
    EVIDENCE_NONE,
    EVIDENCE_GAP,
    EVIDENCE_FACTORISATION,
    EVIDENCE_ESTIMATE
} evidence;

/* What searches on one problem share. */
typedef struct face_search {
    model *model;
    spectrum *spectrum;
    polyhedron *set; /* made when it is first needed */
    entries entries;
    scales scales;
    const gm_settings *settings;
    double copy_budget; /* that `entries` was given */
    bool (*should_stop)(void *context);
    void *context;

    /* Of the last search that moved to them. */
    double *minimiser;
    multipliers duals;
} face_search;

typedef struct face_request {
    const point *at;          /* x, evaluated; it need not be feasible */
    double objective;         /* F there */
    const multipliers *duals; /* a hint at the face, or NULL */
    const held_factor *held;  /* or NULL */

    double allowed; /* the error in F that matters */
    double x_goal;  /* a relative error in x up to this needs no minimiser */
    bool stops_when_refuted;
    bool needs_precision; /* doubles cannot even give F(x) to that error */

    double factor_budget, iteration_budget; /* as cost.h counts */
    bool is_bounded;                        /* a gap has settled F, and only x is in doubt */
} face_request;

typedef enum face_outcome {
    FACE_UNFINISHED,
    FACE_SOLVED,
    FACE_UNBOUNDED,
    FACE_INFEASIBLE,
    FACE_INDEFINITE
} face_outcome;

typedef struct face_finding {
    face_outcome outcome;
    evidence evidence;
    bool has_point;   /* the search's minimiser is a feasible z, whatever the outcome */
    bool has_duals;   /* and z is a minimiser, with the search's multipliers */
    bool is_flat;     /* other minimisers lie on the same face */
    double objective; /* F(x) in double-double precision, or NaN if doubles served */
    double fall;      /* F(x) - F(z) */
    double remaining; /* F(z) - F*, once solved */
    double x_error, rank;
    double curvature; /* of H from x to z, beside its diagonal */
    double cost;
} face_finding;

bool face_find_minimiser(face_search *search, const face_request *request, face_finding *finding,
                         gm_error *error);

#endif
