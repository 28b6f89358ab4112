/* Whole files: problems, matrices and vectors. What is returned lives in the reader's pool. */
#ifndef GM_IO_INPUT_H
#define GM_IO_INPUT_H

#include "io/market.h"

typedef struct reader {
    pool *pool;
    int threads;
    notifier notifier;
} reader;

typedef struct problem_file {
    const char *name; /* for messages */
    const gm_matrix *a;
    const double *b; /* NULL unless the file holds one after A */
    const directive *directives;
} problem_file;

bool read_problem(const reader *reader, const char *path, problem_file *file, gm_error *error);

/* NULL on failure. */
const gm_matrix *read_matrix(const reader *reader, const char *path, gm_error *error);

typedef struct vector_shape {
    const char *role; /* for messages */
    size_t length;
    bool allow_infinite;
} vector_shape;

/* NULL on failure. */
const double *read_vector(const reader *reader, const char *path, vector_shape shape,
                          gm_error *error);

/* Whether the text is meant as numbers, and not as the name of a file. */
bool is_number_list(const char *text);

/* One number, repeated, or a comma list. NULL on failure. */
const double *parse_number_list(const char *text, vector_shape shape, pool *pool, gm_error *error);

#endif
