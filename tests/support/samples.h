/* Files for the command-line tests. */
#ifndef TESTS_SUPPORT_SAMPLES_H
#define TESTS_SUPPORT_SAMPLES_H

/* A = [2 1; 1 3]. With b = (3, 4), x = (1, 1) and F* = -3.5. */
#define SAMPLE_BANNER "%%MatrixMarket matrix coordinate real symmetric\n"
#define SAMPLE_ENTRIES "2 2 3\n1 1 2\n2 1 1\n2 2 3\n"
#define SAMPLE_MATRIX SAMPLE_BANNER SAMPLE_ENTRIES
#define SAMPLE_WITH(comments) SAMPLE_BANNER comments SAMPLE_ENTRIES
#define COLUMN(first, second)                                                                      \
    "%%MatrixMarket matrix array real general\n2 1\n" #first "\n" #second "\n"

#endif
