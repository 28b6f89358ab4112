/* Approximate Cholesky (Kyng and Sachdeva, 2016; Gao, Kyng and Spielman, 2023). x'Hx is a sum of
 * w (x_i -+ x_j)^2 over the edges of a graph, with each row's excess as an edge to the ground.
 * Eliminating a vertex leaves a clique on its neighbours, and this samples a tree from it.
 *
 * The order is fixed beforehand, by degree, so an edge is listed only at its earlier end. */
#include "base/random.h"
#include "base/scalar.h"
#include "linalg/cost.h"
#include "precondition/preconditioner.h"

#include <stdlib.h>
#include <string.h>

enum { SEED = 16, DEGREES = 1024, SHORT_LIST = 24, NO_EDGE = -1, STEPS_BETWEEN_LOOKS = 1 << 14 };

/* Of the diagonal: an excess below this is rounding, and a deficit above that is no rounding. */
#define LEAST_EXCESS (64 * DBL_EPSILON)
#define MOST_DEFICIT 1e-4

/* `end` is twice the later vertex, plus 1 if the term is (x_i + x_j)^2. */
typedef struct edge {
    double weight;
    uint32_t end;
    int32_t next;
} edge;

typedef struct factor_entry {
    int32_t row;
    float share;
} factor_entry;

typedef struct laplacian {
    preconditioner base;
    size_t n;
    int32_t *place; /* of each variable in the order; the ground comes last */
    size_t *start;
    factor_entry *entries;
    double *inverse_pivots, *work;
} laplacian;

typedef struct elimination {
    laplacian *out;
    edge *edges;
    int32_t *first; /* of each vertex's list */
    edge *star;     /* the edges of the vertex in hand, merged */
    int32_t *slot;  /* of each end in the star; -1 between vertices */
    double *tails;
    size_t capacity; /* of the factor */
    rng rng;
} elimination;

static void apply(void *laplacian_of, const double *g, double *z) {
    const laplacian *self = laplacian_of;
    double *y = self->work;
    for (size_t j = 0; j < self->n; j++)
        y[self->place[j]] = g[j];
    for (size_t v = 0; v < self->n; v++) {
        const double load = y[v];
        for (size_t k = self->start[v]; k < self->start[v + 1]; k++)
            y[self->entries[k].row] += self->entries[k].share * load;
    }
    y[self->n] = 0;
    for (size_t v = self->n; v-- > 0;) {
        double sum = y[v] * self->inverse_pivots[v];
        for (size_t k = self->start[v]; k < self->start[v + 1]; k++)
            sum += self->entries[k].share * y[self->entries[k].row];
        y[v] = sum;
    }
    for (size_t j = 0; j < self->n; j++)
        z[j] = y[self->place[j]];
}

/* By degree, and at random among equals. */
static void choose_order(elimination *self, const csr *h, int32_t *degrees, int32_t *shuffled) {
    const size_t n = self->out->n;
    size_t next[DEGREES + 1] = {0};
    for (size_t i = 0; i < n; i++) {
        degrees[i] += (int32_t)(h->start[i + 1] - h->start[i] - 1);
        for (size_t k = h->start[i]; k + 1 < h->start[i + 1]; k++)
            degrees[h->col[k]]++;
        const size_t other = rng_bits(&self->rng) % (i + 1);
        shuffled[i] = shuffled[other];
        shuffled[other] = (int32_t)i;
    }
    for (size_t i = 0; i < n; i++) {
        const int32_t knee = DEGREES / 2, degree = degrees[i];
        degrees[i] = degree < knee ? degree : knee + (int32_t)(16 * log2((double)degree / knee));
        next[degrees[i] + 1]++;
    }
    for (size_t d = 0; d < DEGREES; d++)
        next[d + 1] += next[d];
    for (size_t k = 0; k < n; k++)
        self->out->place[shuffled[k]] = (int32_t)next[degrees[shuffled[k]]]++;
}

static void add_edge(elimination *self, int32_t index, uint32_t one, uint32_t other,
                     double weight) {
    const uint32_t ground = 2 * (uint32_t)self->out->n;
    uint32_t earlier = (one < other ? one : other) / 2,
             end = (one < other ? other : one) ^ ((one < other ? one : other) & 1);
    if (end / 2 == earlier) { /* w (x + x)^2 */
        end = ground;
        weight *= 4;
    }
    self->edges[index] = (edge){weight, end >= ground ? ground : end, self->first[earlier]};
    self->first[earlier] = index;
}

/* False if H is not diagonally dominant. */
static bool list_edges(elimination *self, const csr *h, double shift, double *sums) {
    const size_t n = self->out->n;
    const int32_t *place = self->out->place;
    for (size_t i = 0; i < n; i++)
        for (size_t k = h->start[i]; k + 1 < h->start[i + 1]; k++) {
            sums[i] += fabs(h->value[k]);
            sums[h->col[k]] += fabs(h->value[k]);
            if (h->value[k] != 0)
                add_edge(self, (int32_t)k, 2 * (uint32_t)place[i],
                         2 * (uint32_t)place[h->col[k]] + (h->value[k] > 0), fabs(h->value[k]));
        }
    for (size_t i = 0; i < n; i++) {
        const size_t last = h->start[i + 1] - 1;
        const double diagonal = h->value[last] + shift, excess = diagonal - sums[i];
        if (excess < -MOST_DEFICIT * diagonal)
            return false;
        if (excess > LEAST_EXCESS * diagonal)
            add_edge(self, (int32_t)last, 2 * (uint32_t)place[i], 2 * (uint32_t)n, excess);
    }
    return true;
}

static int by_weight(const void *a, const void *b) {
    const edge *first = a, *second = b;
    return first->weight != second->weight ? (first->weight < second->weight ? -1 : 1)
           : first->end < second->end      ? -1
                                           : 1;
}

/* Merges the vertex's edges, lightest first. Each keeps in `next` a record that is free for reuse.
 */
static size_t gather_star(elimination *self, size_t v) {
    edge *star = self->star;
    size_t count = 0;
    for (int32_t index = self->first[v]; index != NO_EDGE; index = self->edges[index].next) {
        const edge *found = &self->edges[index];
        if (self->slot[found->end] >= 0) {
            star[self->slot[found->end]].weight += found->weight;
            continue;
        }
        self->slot[found->end] = (int32_t)count;
        star[count++] = (edge){found->weight, found->end, index};
    }
    for (size_t k = 0; k < count; k++) {
        const edge moving = star[k];
        size_t at = k;
        self->slot[moving.end] = -1;
        for (; count <= SHORT_LIST && at > 0 && star[at - 1].weight > moving.weight; at--)
            star[at] = star[at - 1];
        star[at] = moving;
    }
    if (count > SHORT_LIST)
        qsort(star, count, sizeof *star, by_weight);
    return count;
}

/* Each edge is joined to one heavier one, drawn in proportion to their weights. */
static void sample_clique(elimination *self, size_t count) {
    const double *tails = self->tails;
    for (size_t k = 0; k + 1 < count; k++) {
        const double drawn = rng_uniform(&self->rng, 0, tails[k + 1]);
        size_t low = k + 1;
        for (size_t span = count - low; span > 1; span -= span / 2)
            low += tails[low + span / 2] > drawn ? span / 2 : 0;
        add_edge(self, self->star[k].next, self->star[k].end, self->star[low].end,
                 self->star[k].weight * (tails[k + 1] / tails[0]));
    }
}

static bool eliminate(elimination *self, size_t v) {
    laplacian *out = self->out;
    const size_t count = gather_star(self, v), first = out->start[v];
    if (!out->entries || first + count > self->capacity) {
        factor_entry *grown =
            array_resize(out->entries, self->capacity += self->capacity / 2 + count, sizeof *grown);
        if (!grown)
            return false;
        out->entries = grown;
    }
    self->tails[count] = 0;
    for (size_t k = count; k-- > 0;)
        self->tails[k] = self->tails[k + 1] + self->star[k].weight;
    out->inverse_pivots[v] = self->tails[0] > 0 ? 1 / self->tails[0] : 0;
    for (size_t k = 0; k < count; k++) {
        const float share = (float)(self->star[k].weight * out->inverse_pivots[v]);
        out->entries[first + k] = (factor_entry){(int32_t)(self->star[k].end / 2),
                                                 self->star[k].end % 2 ? -share : share};
    }
    out->start[v + 1] = first + count;
    sample_clique(self, count);
    return true;
}

static bool factorise(laplacian *out, const model *model, const gm_matrix *h, pool *scratch,
                      gm_error *error) {
    const size_t n = out->n, stored = matrix_stored(h);
    elimination self = {out,
                        pool_room(scratch, stored, sizeof(edge)),
                        pool_room(scratch, n + 1, sizeof(int32_t)),
                        pool_room(scratch, 2 * n + 1, sizeof(edge)),
                        pool_room(scratch, 2 * n + 2, sizeof(int32_t)),
                        pool_room(scratch, 2 * n + 2, sizeof(double)),
                        2 * stored,
                        {SEED}};
    int32_t *integers = pool_array(scratch, 2 * n, sizeof *integers);
    if (!pool_ok(scratch, error))
        return false;
    memset(self.first, -1, (n + 1) * sizeof *self.first);
    memset(self.slot, -1, (2 * n + 2) * sizeof *self.slot);
    choose_order(&self, &h->sparse, integers, integers + n);
    if (!list_edges(&self, &h->sparse, model->l2, out->work))
        return fail_input(error, "--precondition laplacian needs a diagonally dominant %s",
                          model_is_least_squares(model) ? "A'A" : "A");
    for (size_t v = 0; v < n; v++) {
        if (v % STEPS_BETWEEN_LOOKS == 0 && team_must_stop(&model->space.team, (double)stored))
            return true;
        /* A list is a chain of cache misses, so the next ones are started on ahead of time. */
        for (size_t ahead = 1; ahead <= 3 && v + 2 * ahead < n; ahead++) {
            int32_t index = self.first[v + 2 * ahead];
            for (size_t hop = ahead; hop < 3 && index != NO_EDGE; hop++)
                index = self.edges[index].next;
            __builtin_prefetch(self.edges + (index == NO_EDGE ? 0 : index));
        }
        if (!eliminate(&self, v))
            return fail_memory(error);
    }
    return true;
}

static preconditioner *set_up(model *model, const spectrum *spectrum, pool *pool, gm_error *error) {
    (void)spectrum;
    const size_t n = model->space.n;
    const gm_matrix *h = sparse_hessian(model, error);
    laplacian *self = pool_array(pool, 1, sizeof *self);
    const laplacian layout = {.n = n,
                              .place = pool_room(pool, n, sizeof(int32_t)),
                              .start = pool_array(pool, n + 1, sizeof(size_t)),
                              .inverse_pivots = pool_room(pool, n, sizeof(double)),
                              .work = pool_doubles(pool, n + 1)};
    if (!h || !pool_ok(pool, error))
        return NULL;
    *self = layout;
    struct pool scratch = {0};
    const bool ok = factorise(self, model, h, &scratch, error);
    pool_free(&scratch);
    self->base =
        (preconditioner){apply, .cost = 2 * COST_SPARSE_ENTRY * (double)(self->start[n] + 2 * n)};
    return pool_adopt(pool, self->entries, free, error) && ok ? &self->base : NULL;
}

static preconditioner_cost cost(const model *model, const structure *structure) {
    const double product = model_iteration_cost(model);
    return (preconditioner_cost){(model_is_least_squares(model) ? 30 : 100) * product,
                                 (model_is_least_squares(model) ? 1 : 3) * product,
                                 .iterations = structure->is_graph ? 30 : INFINITY};
}

const preconditioner_kind precondition_laplacian = {.name = "laplacian",
                                                    .needs = "the entries of a sparse matrix",
                                                    .suits = has_sparse_hessian,
                                                    .cost = cost,
                                                    .set_up = set_up};
