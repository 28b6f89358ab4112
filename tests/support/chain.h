/* A chain of springs, too long for dense eigenvalues, whose spectrum is known in closed form. */
#ifndef TESTS_SUPPORT_CHAIN_H
#define TESTS_SUPPORT_CHAIN_H

#include "gmsolve.h"

/* n x n, with `diagonal` on the diagonal and -1 beside it. */
gm_matrix *chain_matrix(int n, double diagonal);

/* Its k-th eigenvalue, k from 1. */
double chain_eigenvalue(int n, double diagonal, int k);

#endif
