#include "linalg/factor/ldl.h"

#include "linalg/factor/separator.h"

#include <amd.h>
#include <ldl.h>
#include <math.h>

static ldl ldl_of_order(size_t n, pool *pool) {
    return (ldl){.n = (int)n,
                 .order = pool_array(pool, n, sizeof(int)),
                 .start = pool_array(pool, n + 2, sizeof(int))};
}

/* With a row's neighbours combined by exclusive or, a leaf's last one can be read off. */
typedef struct vertex {
    int degree, neighbours;
} vertex;

/* Rows with one neighbour left make no fill, and AMD is slow to find that out. They go first, and
 * get a degree of -1. Returns their number. */
static int order_leaves(const ldl *self, const csr *lower, vertex *vertices) {
    int count = 0;
    for (int i = 0; i < self->n; i++)
        for (size_t k = lower->start[i]; k + 1 < lower->start[i + 1]; k++) {
            vertex *other = &vertices[lower->col[k]];
            vertices[i] = (vertex){vertices[i].degree + 1, vertices[i].neighbours ^ lower->col[k]};
            *other = (vertex){other->degree + 1, other->neighbours ^ i};
        }
    for (int first = 0; first < self->n; first++)
        for (int v = first; v <= first && (unsigned)vertices[v].degree <= 1;) {
            const vertex leaf = vertices[v];
            vertices[self->order[count++] = v].degree = -1;
            if (leaf.degree == 0)
                break;
            vertex *parent = &vertices[leaf.neighbours];
            *parent = (vertex){parent->degree - 1, parent->neighbours ^ v};
            v = leaf.neighbours;
        }
    return count;
}

static bool order_core(ldl *self, const csr *lower, pool *scratch) {
    vertex *vertices = pool_array(scratch, (size_t)self->n, sizeof *vertices);
    int *index = pool_room(scratch, lower->start[self->n], sizeof *index);
    int *members = pool_room(scratch, (size_t)self->n, sizeof *members), count = 0, used = 0;
    if (scratch->failed)
        return false;
    const int leaves = order_leaves(self, lower, vertices);
    for (int i = 0; i < self->n; i++) {
        if (vertices[i].degree < 0)
            continue;
        for (size_t k = lower->start[i]; k + 1 < lower->start[i + 1]; k++)
            if (vertices[lower->col[k]].degree >= 0)
                index[used++] = vertices[lower->col[k]].neighbours;
        members[vertices[i].neighbours = count++] = i; /* from here on, its place in the core */
        self->start[count] = used;
    }
    double info[AMD_INFO];
    if (amd_order(count, self->start, index, self->order + leaves, NULL, info) < AMD_OK)
        return false;
    for (int k = leaves; k < self->n; k++)
        self->order[k] = members[self->order[k]];
    self->entries = fmax(0, info[AMD_LNZ]) + leaves + self->n;
    self->flops = fmax(0, info[AMD_NDIV] + 2 * info[AMD_NMULTSUBS_LDL]) + 3.0 * leaves + self->n;
    return true;
}

bool ldl_order(ldl *self, const csr *lower, size_t n, pool *pool, gm_error *error) {
    if (lower->start[n] > LDL_LARGEST)
        return fail_memory(error);
    *self = ldl_of_order(n, pool);
    struct pool scratch = pool_beside(pool);
    const bool ok =
        pool_ok(pool, error) && (order_core(self, lower, &scratch) || fail_memory(error));
    pool_free(&scratch);
    return ok;
}

bool ldl_try_levels(ldl *self, const csr *lower, pool *pool, gm_error *error) {
    int *order = pool_room(pool, (size_t)self->n, sizeof *order);
    double flops;
    if (!pool_ok(pool, error) || !order_by_levels(lower, (size_t)self->n, order, &flops, error))
        return false;
    if (flops < self->flops) {
        self->order = order;
        self->flops = flops;
        self->entries = sqrt(flops * self->n);
    }
    return true;
}

static void permute(ldl *self, const csr *lower) {
    int *place = self->flag, *next = self->start + 1; /* ends as each column's end */
    for (int k = 0; k < self->n; k++) {
        place[self->order[k]] = k;
        next[k + 1] = 1;
    }
    self->start[0] = next[0] = 0;
    for (int i = 0; i < self->n; i++)
        for (size_t k = lower->start[i]; k + 1 < lower->start[i + 1]; k++)
            next[1 + (place[i] > place[lower->col[k]] ? place[i] : place[lower->col[k]])]++;
    for (int k = 0; k < self->n; k++)
        next[k + 1] += next[k];
    for (int i = 0; i < self->n; i++)
        for (size_t k = lower->start[i]; k + 1 < lower->start[i + 1]; k++) {
            const int one = place[i], other = place[lower->col[k]];
            const int slot = next[one > other ? one : other]++;
            self->index[slot] = one > other ? other : one;
            self->value[self->slots[k] = slot] = lower->value[k];
        }
    for (int k = 0; k < self->n; k++)
        self->index[self->slots[lower->start[self->order[k] + 1] - 1] = next[k]++] = k;
}

void ldl_load(ldl *self, const csr *lower) {
    for (size_t k = 0; k < lower->start[self->n]; k++)
        self->value[self->slots[k]] = lower->value[k];
}

static bool keep_order(ldl *self, size_t n, pool *pool, gm_error *error) {
    *self = ldl_of_order(n, pool);
    if (!self->order)
        return fail_memory(error);
    for (int k = 0; k < self->n; k++)
        self->order[k] = k;
    return pool_ok(pool, error);
}

bool ldl_prepare(ldl *self, const csr *lower, size_t n, pool *pool, gm_error *error) {
    if (!self->order && !keep_order(self, n, pool, error))
        return false;
    int *integers = pool_array(pool, 5 * n + 1, sizeof(int));
    self->index = pool_array(pool, lower->start[n], sizeof(int));
    self->slots = pool_room(pool, lower->start[n], sizeof(int));
    self->value = pool_doubles(pool, lower->start[n]);
    self->pivots = pool_doubles(pool, 2 * n);
    if (!pool_ok(pool, error) || self->entries > INT32_MAX)
        return fail_memory(error);
    self->work = self->pivots + n;
    self->l_count = integers;
    self->parent = integers + n;
    self->pattern = integers + 2 * n;
    self->flag = integers + 3 * n;
    self->l_start = integers + 4 * n;
    permute(self, lower);
    ldl_symbolic(self->n, self->start, self->index, self->l_start, self->parent, self->l_count,
                 self->flag, NULL, NULL);
    self->l_index = pool_array(pool, (size_t)self->l_start[n], sizeof(int));
    self->l_value = pool_doubles(pool, (size_t)self->l_start[n]);
    return pool_ok(pool, error);
}

int ldl_factor(ldl *self, const double *diagonal) {
    for (int k = 0; diagonal && k < self->n; k++)
        self->value[self->start[k + 1] - 1] = diagonal[self->order[k]];
    if (ldl_numeric(self->n, self->start, self->index, self->value, self->l_start, self->parent,
                    self->l_count, self->l_index, self->l_value, self->pivots, self->work,
                    self->pattern, self->flag, NULL, NULL) != self->n)
        return -1;
    int positive = 0;
    for (int k = 0; k < self->n; k++) {
        if (!isfinite(self->pivots[k]))
            return -1;
        positive += self->pivots[k] > 0;
    }
    return positive;
}

void ldl_solve(const ldl *self, const double *rhs, double *out) {
    ldl_perm(self->n, self->work, (double *)rhs, self->order);
    ldl_lsolve(self->n, self->work, self->l_start, self->l_index, self->l_value);
    ldl_dsolve(self->n, self->work, self->pivots);
    ldl_ltsolve(self->n, self->work, self->l_start, self->l_index, self->l_value);
    ldl_permt(self->n, out, self->work, self->order);
}
