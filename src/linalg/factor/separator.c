#include "linalg/factor/separator.h"

#include "base/scalar.h"

#include <string.h>

enum { BALLS = 8, BALL = 2000, HUB_OVER_MEAN = 10 };

/* A front's width over the root of the rows behind it. On a square grid that is 2.8. With fewer
 * neighbours than there, any flat graph is full of bottlenecks. */
#define THIN 1.5
#define FLAT 5.0
#define FEW_NEIGHBOURS 3.85

typedef struct search {
    size_t n;
    const csr *lower;
    csr upper; /* the pattern alone */
    int32_t *queue;
    uint8_t *is_found;
} search;

static void mirror_pattern(const search *self) {
    const csr *a = self->lower;
    size_t *next = self->upper.start + 1; /* ends as each row's end */
    for (size_t k = 0; k < a->start[self->n]; k++)
        next[a->col[k] + 1]++;
    for (size_t j = 0; j < self->n; j++)
        next[j + 1] += next[j];
    for (size_t i = 0; i < self->n; i++)
        for (size_t k = a->start[i]; k < a->start[i + 1]; k++)
            self->upper.col[next[a->col[k]]++] = (int32_t)i;
}

static size_t enqueue_row(const search *self, const csr *a, size_t i, size_t found) {
    for (size_t k = a->start[i]; k < a->start[i + 1]; k++) {
        self->queue[found] = a->col[k];
        found += !self->is_found[a->col[k]];
        self->is_found[a->col[k]] = true;
    }
    return found;
}

/* Visits rows that are not yet marked, until `wanted` have been visited or found. Returns those
 * that still wait. */
static range spread_among_unmarked(const search *self, int32_t root, size_t wanted) {
    range waiting = {0, 0};
    for (size_t spare = 0; waiting.begin + waiting.end < 2 * wanted; waiting.begin++) {
        if (waiting.begin == waiting.end) {
            while (self->is_found[root])
                root = (int32_t)spare++;
            self->is_found[self->queue[waiting.end++] = root] = true;
        }
        const size_t i = (size_t)self->queue[waiting.begin];
        waiting.end =
            enqueue_row(self, &self->upper, i, enqueue_row(self, self->lower, i, waiting.end));
    }
    return waiting;
}

static range spread(const search *self, int32_t root, size_t wanted) {
    memset(self->is_found, 0, self->n);
    return spread_among_unmarked(self, root, wanted);
}

/* Ask the pool whether it succeeded. */
static search search_new(const csr *lower, size_t n, pool *pool) {
    const search self = {n,
                         lower,
                         {pool_array(pool, n + 2, sizeof(size_t)),
                          pool_room(pool, lower->start[n], sizeof(int32_t)), NULL},
                         pool_array(pool, n + 1, sizeof(int32_t)),
                         pool_room(pool, n, 1)};
    if (!pool->failed)
        mirror_pattern(&self);
    return self;
}

/* The last row that a search finds is at an end of the graph. */
static int32_t find_end(const search *self) {
    spread(self, 0, self->n);
    return self->queue[self->n - 1];
}

/* Looks at balls around a few rows. The hubs must be few enough to factorise as a dense block. */
static bool is_thin(const search *self) {
    const size_t n = self->n, stored = self->lower->start[n],
                 ball = size_min(BALL, n / (4 * (size_t)BALLS));
    const double widest = 2 * (double)(stored - n) < FEW_NEIGHBOURS * (double)n ? FLAT : THIN;
    size_t hubs = 0, thin = 0;
    for (size_t i = 0; i < n; i++)
        hubs += self->is_found[i] =
            csr_row(self->lower, i).count + self->upper.start[i + 1] - self->upper.start[i] >
            2 * (size_t)HUB_OVER_MEAN * stored / n;
    for (size_t k = 0; k < BALLS && ball > 0 && square((double)hubs) <= 2 * (double)stored; k++) {
        const range front =
            spread_among_unmarked(self, (int32_t)((2 * k + 1) * n / (2 * BALLS + 1)), ball);
        thin += (double)(front.end - front.begin) <= widest * sqrt((double)ball);
    }
    return thin >= BALLS - 1;
}

bool bisect(bisection *self, const gm_matrix *matrix, bool unless_thin, pool *pool,
            gm_error *error) {
    const size_t n = matrix->rows;
    struct pool scratch = {0};
    const search search = search_new(&matrix->sparse, n, &scratch);
    self->side = pool_room(pool, n, 1);
    const bool ok = pool_ok(&scratch, error) && pool_ok(pool, error);
    if (ok && unless_thin && is_thin(&search)) {
        *self = (bisection){self->side, .is_thin = true};
    } else if (ok) {
        const range front = spread(&search, find_end(&search), n / 2);
        memset(self->side, 1, n);
        for (size_t k = 0; k < front.end; k++)
            self->side[search.queue[k]] = k < front.begin ? 0 : SEPARATOR;
        *self =
            (bisection){self->side, {front.begin, n - front.end, front.end - front.begin}, false};
    }
    pool_free(&scratch);
    return ok;
}

bool order_by_levels(const csr *lower, size_t n, int *order, double *flops, gm_error *error) {
    pool scratch = {0};
    const search search = search_new(lower, n, &scratch);
    const bool ok = pool_ok(&scratch, error);
    *flops = 0;
    if (ok) {
        spread(&search, find_end(&search), n);
        for (size_t k = 0; k < n; k++)
            order[search.queue[k]] = (int)k;
        /* A row's column of L reaches no further than its first neighbour. */
        for (size_t i = 0; i < n; i++) {
            int first = order[i];
            for (int half = 0; half < 2; half++) {
                const csr *a = half ? lower : &search.upper;
                for (size_t k = a->start[i]; k < a->start[i + 1]; k++)
                    first = order[a->col[k]] < first ? order[a->col[k]] : first;
            }
            *flops += square(order[i] - first + 1);
        }
        for (size_t k = 0; k < n; k++)
            order[k] = search.queue[n - 1 - k];
    }
    pool_free(&scratch);
    return ok;
}
