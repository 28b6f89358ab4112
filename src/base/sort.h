#ifndef GM_BASE_SORT_H
#define GM_BASE_SORT_H

#include <stddef.h>
#include <stdint.h>

/* Sorts the pattern of a row that is being gathered: the j, and only those, with marks[j] == mark.
 */
void sort_marked(int32_t *pattern, size_t count, const int32_t *marks, int32_t mark);

typedef struct ranked {
    double value;
    size_t index;
} ranked;

/* By rising value, and among equals by index. */
void sort_ranked(ranked *entries, size_t count);

#endif
