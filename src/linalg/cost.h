/* What work costs, in rough nanoseconds on a modest machine. Choices rest on these figures and
 * never on a clock, so that the same input always takes the same path. */
#ifndef GM_LINALG_COST_H
#define GM_LINALG_COST_H

#define COST_DENSE_ENTRY 0.6   /* in a product */
#define COST_SPARSE_ENTRY 2.0  /* the same */
#define COST_COLUMN 20.0       /* visiting one, however short */
#define COST_VECTOR_ENTRY 6.0  /* all the vector work of an iteration */
#define COST_ITERATION 500.0   /* the driver's own, however small the problem */
#define COST_DENSE_FLOP 0.025  /* in level-3 BLAS */
#define COST_SPARSE_FLOP 0.1   /* in a supernodal or band factorisation */
#define COST_LDL_FLOP 0.6      /* in a simplicial one */
#define COST_TWOFOLD_ENTRY 1.5 /* a multiply-add in double-double precision */
#define COST_FACTOR_ENTRY 10.0
#define COST_FACE_ENTRY 150.0     /* a change of face in the active-set search, for each variable */
#define COST_PATH_ENTRY 25.0      /* an iteration of the interior point, beside its factor */
#define COST_PATH_ROW 350.0       /* the same, for each variable and row */
#define COST_ORDERING_ENTRY 100.0 /* a fill-reducing ordering and its analysis */
#define COST_ORDERING_ROW 1000.0
#define COST_DISSECTING_ENTRY 200.0 /* the same by METIS */
#define COST_DISSECTING_ROW 5000.0

#endif
