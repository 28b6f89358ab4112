/* A vector as a file. */
#ifndef GM_IO_SOLUTION_H
#define GM_IO_SOLUTION_H

#include "io/output.h"

/* By the path's ending: name,value rows for .csv, NumPy for .npy, else a Matrix Market array.
 * A missing name, or list of them, gives x1, x2, ... */
bool solution_write(const char *path, const double *x, size_t n, const char *const *names,
                    gm_error *error);

#endif
