/* LIBSVM: each line is a label, then INDEX:VALUE pairs. */
#ifndef GM_IO_LIBSVM_H
#define GM_IO_LIBSVM_H

#include "io/grid.h"
#include "linalg/triplets.h"

/* Start from {0}. */
typedef struct libsvm_rows {
    number_list labels;
    triplets entries; /* columns as the file numbers them */
    size_t capacity;
    size_t highest, highest_line; /* index */
    bool is_zero_based;
} libsvm_rows;

bool libsvm_read_rows(source *source, libsvm_rows *rows, gm_error *error);

/* Numbers the columns from 0, and builds the matrix. NULL on failure. */
gm_matrix *libsvm_to_matrix(libsvm_rows *rows, int threads, gm_error *error);

void libsvm_free(libsvm_rows *rows);

#endif
