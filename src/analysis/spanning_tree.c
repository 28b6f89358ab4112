/* Kruskal's method, with the edges sorted only by the order of their size. */
#include "analysis/spanning_tree.h"

#include "base/scalar.h"
#include "linalg/operator/inspect.h"

#include <string.h>

enum { CLASSES = 512, AHEAD = 16 };

/* Of the diagonal: an excess below this is rounding. */
#define LEAST_EXCESS (64 * DBL_EPSILON)

typedef struct candidate {
    uint32_t row, slot; /* the diagonal's slot stands for the excess */
} candidate;

/* With the edges at a vertex combined by exclusive or, a leaf's last one can be read off. */
typedef struct vertex {
    uint32_t degree, neighbours, slots;
} vertex;

typedef struct forest {
    const csr *h;
    size_t n;
    double *excess;
    int32_t *leader;
    vertex *vertices;
} forest;

/* From the exponent, heaviest first. */
static size_t class_of(double weight) {
    uint64_t bits;
    memcpy(&bits, &weight, sizeof bits);
    return CLASSES - 1 - (bits >> 54 & (CLASSES - 1));
}

static double weight_at(const forest *self, size_t row, size_t slot) {
    return (size_t)self->h->col[slot] == row ? self->excess[row] : -self->h->value[slot];
}

static size_t sort_edges(const forest *self, candidate *sorted) {
    size_t next[CLASSES + 1] = {0};
    for (int is_placing = 0; is_placing < 2; is_placing++) {
        for (size_t i = 0; i < self->n; i++)
            for (size_t k = self->h->start[i]; k < self->h->start[i + 1]; k++) {
                const double weight = weight_at(self, i, k);
                if (weight != 0 && is_placing)
                    sorted[next[class_of(weight)]++] = (candidate){(uint32_t)i, (uint32_t)k};
                else if (weight != 0)
                    next[class_of(weight) + 1]++;
            }
        for (size_t c = 0; !is_placing && c < CLASSES; c++)
            next[c + 1] += next[c];
    }
    return next[CLASSES];
}

/* A root holds minus its size. */
static int32_t root_of(int32_t *leader, int32_t v) {
    for (; leader[v] >= 0; v = leader[v])
        if (leader[leader[v]] >= 0)
            leader[v] = leader[leader[v]];
    return v;
}

static void offer_edge(const forest *self, candidate edge) {
    const uint32_t col = (uint32_t)self->h->col[edge.slot],
                   ends[] = {edge.row, col == edge.row ? (uint32_t)self->n : col};
    const int32_t one = root_of(self->leader, (int32_t)ends[0]),
                  other = root_of(self->leader, (int32_t)ends[1]);
    if (one == other)
        return;
    const int32_t large = self->leader[one] < self->leader[other] ? one : other,
                  small = one ^ other ^ large;
    self->leader[large] += self->leader[small];
    self->leader[small] = large;
    for (size_t side = 0; side < 2; side++) {
        vertex *at = &self->vertices[ends[side]];
        *at = (vertex){at->degree + 1, at->neighbours ^ ends[1 - side], at->slots ^ edge.slot};
    }
}

static void peel_leaves(const forest *self, tree_edge *edges) {
    enum { GONE = INT32_MAX };
    for (size_t first = 0; first < self->n; first++)
        for (size_t v = first; v <= first && self->vertices[v].degree <= 1;) {
            const vertex leaf = self->vertices[v];
            self->vertices[v].degree = GONE;
            *edges++ = (tree_edge){(int32_t)v, (int32_t)(leaf.degree ? leaf.neighbours : v),
                                   leaf.degree == 0             ? 0
                                   : leaf.neighbours == self->n ? self->excess[v]
                                                                : -self->h->value[leaf.slots]};
            if (leaf.degree == 0)
                break;
            vertex *parent = &self->vertices[leaf.neighbours];
            *parent = (vertex){parent->degree - 1, parent->neighbours ^ (uint32_t)v,
                               parent->slots ^ leaf.slots};
            v = leaf.neighbours;
        }
}

/* `signs` becomes the null vector on each floating tree, and 0 on the ground's. */
static bool signs_agree(const forest *self, const tree_edge *edges, int32_t *signs) {
    signs[self->n] = 0;
    for (size_t k = self->n; k-- > 0;)
        signs[edges[k].child] = edges[k].weight == 0  ? 1
                                : edges[k].weight > 0 ? signs[edges[k].parent]
                                                      : -signs[edges[k].parent];
    for (size_t i = 0; i < self->n; i++)
        for (size_t k = self->h->start[i]; k + 1 < self->h->start[i + 1]; k++)
            if (self->h->value[k] * signs[i] * signs[self->h->col[k]] > 0)
                return false;
    return true;
}

const tree_edge *spanning_tree(const gm_matrix *h, double shift, bool *floats_freely, pool *pool,
                               gm_error *error) {
    const size_t n = h->rows;
    struct pool scratch = {0};
    const forest self = {&h->sparse, n, pool_doubles(&scratch, 2 * n),
                         pool_room(&scratch, n + 1, sizeof(int32_t)),
                         pool_array(&scratch, n + 1, sizeof(vertex))};
    candidate *sorted = pool_room(&scratch, matrix_stored(h), sizeof *sorted);
    tree_edge *edges = pool_room(pool, n, sizeof *edges);
    const bool ok = pool_ok(&scratch, error) && pool_ok(pool, error);
    if (ok) {
        matrix_discs(h, 1, self.excess, self.excess + n);
        for (size_t i = 0; i < n; i++) {
            const double diagonal = self.excess[i] + shift, excess = diagonal - self.excess[n + i];
            self.excess[i] = excess > LEAST_EXCESS * diagonal ? excess : 0;
        }
        memset(self.leader, -1, (n + 1) * sizeof *self.leader);
        const size_t count = sort_edges(&self, sorted);
        for (size_t k = 0; k < count; k++) {
            __builtin_prefetch(self.leader +
                               h->sparse.col[sorted[size_min(k + AHEAD, count - 1)].slot]);
            offer_edge(&self, sorted[k]);
        }
        peel_leaves(&self, edges);
        *floats_freely = signs_agree(&self, edges, self.leader);
    }
    pool_free(&scratch);
    return ok ? edges : NULL;
}
