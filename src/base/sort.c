#include "base/sort.h"

#include <stdlib.h>

/* qsort spends as long on each entry as a look at this many marks takes. */
enum { MARKS_PER_ENTRY = 40, FEW = 24 };

static int ascending(const void *a, const void *b) {
    return *(const int32_t *)a - *(const int32_t *)b;
}

static void sort_by_insertion(int32_t *pattern, size_t count) {
    for (size_t k = 1; k < count; k++) {
        const int32_t entry = pattern[k];
        size_t at = k;
        for (; at > 0 && pattern[at - 1] > entry; at--)
            pattern[at] = pattern[at - 1];
        pattern[at] = entry;
    }
}

void sort_marked(int32_t *pattern, size_t count, const int32_t *marks, int32_t mark) {
    if (count <= FEW) {
        sort_by_insertion(pattern, count);
        return;
    }
    int32_t least = INT32_MAX, most = 0;
    for (size_t k = 0; k < count; k++) {
        least = pattern[k] < least ? pattern[k] : least;
        most = pattern[k] > most ? pattern[k] : most;
    }
    if ((size_t)(most - least) > MARKS_PER_ENTRY * count) {
        qsort(pattern, count, sizeof *pattern, ascending);
        return;
    }
    for (size_t k = 0; k < count; k += marks[least++] == mark)
        pattern[k] = least;
}

static int by_value(const void *a, const void *b) {
    const ranked *first = a, *second = b;
    return first->value != second->value
               ? (first->value > second->value) - (first->value < second->value)
               : (first->index > second->index) - (first->index < second->index);
}

void sort_ranked(ranked *entries, size_t count) {
    qsort(entries, count, sizeof *entries, by_value);
}
