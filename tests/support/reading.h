/* Reading a file as the program would, and comparing what came of it. */
#ifndef TESTS_SUPPORT_READING_H
#define TESTS_SUPPORT_READING_H

#include "io/input.h"

/* A row after row, each row followed by its entry of b if the file gave one. */
typedef struct contents {
    size_t rows, width;
    const double *values;
} contents;

void expect_contents(const char *path, dialect dialect, contents expected);

/* The file must be refused as bad input, with this in the message. */
void expect_unreadable(const char *path, dialect dialect, const char *message);

#endif
