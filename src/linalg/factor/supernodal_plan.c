#include "base/scalar.h"
#include "linalg/cost.h"
#include "linalg/factor/suitesparse.h"
#include "linalg/factor/supernodal.h"

#include <stdlib.h>
#include <string.h>

/* The factorisations under AMD must cost this many times what METIS does. */
#define DISSECT_FROM 4.0

/* Entries of L for each thread; and operations for each of them, in solves and in copying. */
enum { SUBTREE_GRAIN = 1 << 15, OTHER_WORK = 100 };

static cholmod_factor *analyse(const csr *lower, const ldl *ordered, double repeats, int threads,
                               cholmod_common *common) {
    const size_t n = (size_t)ordered->n;
    cholmod_sparse *source = transposed_copy(
        &(gm_matrix){.rows = n, .cols = n, .symmetric = true, .sparse = *lower}, common);
    cholmod_factor *factor = source ? analyse_in_order(source, ordered->order, common) : NULL;
    if (factor &&
        repeats * COST_DENSE_FLOP * ordered->flops > DISSECT_FROM * dissection_cost(source)) {
        const double flops = common->fl;
        cholmod_factor *other = analyse_by_metis(source, threads, common);
        const bool is_better = other && common->fl < flops;
        cholmod_l_free_factor(is_better ? &factor : &other, common);
        factor = is_better ? other : factor;
        common->fl = is_better ? common->fl : flops;
    }
    cholmod_l_free_sparse(&source, common);
    return factor;
}

/* Supernodes side by side with the same rows below them update those as one, unless the zeros
 * between them would cost more. Returns the last of those that join s. */
static size_t last_sibling(const cholmod_factor *factor, const int32_t *rows, size_t s) {
    enum { LEAST_SLENDERNESS = 4 };
    const SuiteSparse_long *first = factor->super, *start = factor->pi;
    const SuiteSparse_long below = start[s + 1] - start[s] - (first[s + 1] - first[s]);
    size_t next = s + 1;
    while (next < factor->nsuper && LEAST_SLENDERNESS * (first[next + 1] - first[s]) <= below &&
           start[next + 1] - start[next] - (first[next + 1] - first[next]) == below &&
           !memcmp(rows + start[s + 1] - below, rows + start[next + 1] - below,
                   (size_t)below * sizeof *rows))
        next++;
    return next - 1;
}

static void cut_panels(supernodal *self, const cholmod_factor *factor, int32_t *rows,
                       int32_t *owner) {
    const SuiteSparse_long *first = factor->super, *start = factor->pi;
    for (size_t k = 0; k < factor->ssize; k++)
        rows[k] = (int32_t)((const SuiteSparse_long *)factor->s)[k];
    for (size_t k = 0; k < self->n; k++)
        self->place[self->order[k] = (int32_t)((const SuiteSparse_long *)factor->Perm)[k]] =
            (int32_t)k;
    for (size_t sibling = 0, s; sibling < factor->nsuper; sibling = s + 1) {
        s = last_sibling(factor, rows, sibling);
        for (SuiteSparse_long j = first[sibling]; j < first[s]; j++)
            rows[start[s] + j - first[s]] = (int32_t)j;
        for (SuiteSparse_long left = first[sibling]; left < first[s + 1]; left += WIDEST_PANEL) {
            const size_t width = size_min(WIDEST_PANEL, (size_t)(first[s + 1] - left));
            const size_t top = (size_t)(start[s] + left - first[s]),
                         height = (size_t)start[s + 1] - top;
            for (size_t j = 0; j < width; j++)
                owner[(size_t)left + j] = (int32_t)self->panel_count;
            self->panels[self->panel_count++] = (panel){
                (int32_t)left, (int32_t)width, (int32_t)height, rows + top, .offset = self->stored};
            self->stored += width * height;
            self->tallest = size_max(self->tallest, height);
        }
    }
}

/* Without `updates`, counts them in first_update. With it, moves that back from each panel's end.
 */
static void list_updates(const supernodal *self, const int32_t *owner) {
    for (size_t p = self->panel_count; p-- > 0;) {
        const panel *from = &self->panels[p];
        for (int32_t begin = from->width, end = begin; begin < from->height; begin = end) {
            panel *to = &self->panels[owner[from->rows[begin]]];
            while (end < from->height && from->rows[end] < to->first + to->width)
                end++;
            if (self->updates) {
                self->updates[--to->first_update] = (panel_update){(int32_t)p, begin, end};
                to->flops += (2.0 * from->width + 30) * (end - begin) * (from->height - begin);
            } else {
                to->first_update++;
            }
        }
    }
}

static double weight_of(const panel *in) {
    return in->flops + ((double)in->width + OTHER_WORK) * in->width * in->height;
}

/* Each subtree that is a small share of the work goes whole to the thread with the least so far. */
static void share_subtrees(supernodal *self, const int32_t *owner, double *subtrees) {
    double total = 0, loads[MAX_THREADS] = {0};
    for (size_t p = 0; p < self->panel_count; p++) {
        const panel *in = &self->panels[p];
        total += weight_of(in);
        subtrees[p] += weight_of(in);
        if (in->height > in->width)
            subtrees[owner[in->rows[in->width]]] += subtrees[p];
    }
    self->parts = parallel_parts(self->team.threads, self->stored, SUBTREE_GRAIN);
    for (size_t p = self->panel_count; p-- > 0;) {
        panel *in = &self->panels[p];
        in->part = in->height > in->width ? self->panels[owner[in->rows[in->width]]].part : SHARED;
        if (in->part != SHARED || self->parts == 1 || subtrees[p] > total / (8 * self->parts))
            continue;
        in->part = 0;
        for (int part = 1; part < self->parts; part++)
            in->part = loads[part] < loads[in->part] ? part : in->part;
        loads[in->part] += subtrees[p];
    }
}

static int by_row(const void *a, const void *b) {
    return *(const int32_t *)a - *(const int32_t *)b;
}

static void find_slots(const supernodal *self, const csr *lower, const int32_t *owner) {
    for (size_t i = 0; i < self->n; i++)
        for (size_t k = lower->start[i]; k < lower->start[i + 1]; k++) {
            const int32_t one = self->place[i], other = self->place[lower->col[k]];
            const int32_t row = one > other ? one : other, col = one + other - row;
            const panel *in = &self->panels[owner[col]];
            const int32_t *found = bsearch(&row, in->rows, (size_t)in->height, sizeof row, by_row);
            self->slots[k] = in->offset + (size_t)(col - in->first) * (size_t)in->height +
                             (size_t)(found - in->rows);
        }
}

static bool lay_out(supernodal *self, const csr *lower, const cholmod_factor *factor, pool *pool,
                    gm_error *error) {
    const size_t n = self->n;
    int32_t *rows = pool_room(pool, factor->ssize, sizeof *rows),
            *owner = pool_room(pool, n, sizeof *owner);
    self->order = pool_room(pool, n, sizeof *self->order);
    self->place = pool_room(pool, (size_t)self->team.threads * n, sizeof *self->place);
    self->panels = pool_array(pool, factor->nsuper + n / WIDEST_PANEL + 1, sizeof *self->panels);
    self->slots = pool_room(pool, lower->start[n], sizeof *self->slots);
    if (!pool_ok(pool, error))
        return false;
    cut_panels(self, factor, rows, owner);
    if (!memory_fits((double)self->stored * sizeof(double), "the factor", error))
        return false;
    list_updates(self, owner);
    for (size_t p = 0; p < self->panel_count; p++)
        self->panels[p + 1].first_update += self->panels[p].first_update;
    self->updates =
        pool_room(pool, self->panels[self->panel_count].first_update, sizeof *self->updates);
    self->values = pool_room(pool, self->stored, sizeof *self->values);
    self->pivots = pool_doubles(pool, n);
    self->terms = pool_doubles(pool, n);
    self->work = pool_room(pool, (size_t)self->team.threads * supernodal_work_size(self),
                           sizeof *self->work);
    self->solution = pool_doubles(pool, n);
    double *subtrees = pool_doubles(pool, self->panel_count);
    if (!pool_ok(pool, error))
        return false;
    list_updates(self, owner);
    share_subtrees(self, owner, subtrees);
    find_slots(self, lower, owner);
    return true;
}

bool supernodal_plan(supernodal *self, const csr *lower, const ldl *ordered, double repeats,
                     team team, pool *pool, gm_error *error) {
    cholmod_common common;
    cholmod_l_start(&common);
    common.print = 0;
    common.supernodal = CHOLMOD_SUPERNODAL;
    cholmod_factor *factor = analyse(lower, ordered, repeats, team.threads, &common);
    *self = (supernodal){.n = (size_t)ordered->n, .flops = common.fl, .team = team};
    const bool ok = factor ? lay_out(self, lower, factor, pool, error) : fail_memory(error);
    cholmod_l_free_factor(&factor, &common);
    cholmod_l_finish(&common);
    return ok;
}
