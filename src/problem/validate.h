/* Checks on a problem's data that need no product. */
#ifndef GM_PROBLEM_VALIDATE_H
#define GM_PROBLEM_VALIDATE_H

#include "gmsolve.h"

bool validate_problem(const gm_problem *problem, gm_error *error);

/* "quadratic", "lsq" or "lad"; NULL past the last. */
const char *objective_name(gm_objective objective);

#endif
