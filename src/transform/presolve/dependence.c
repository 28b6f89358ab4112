/* Rows that repeat another, and equalities that follow from the others. */
#include "base/random.h"
#include "base/scalar.h"
#include "linalg/factor/sparse_qr.h"
#include "linalg/operator/triplets.h"
#include "transform/presolve/presolve.h"

#define ROUNDING (4 * DBL_EPSILON)

static size_t next_entry(const presolve *self, const matrix_row *row, size_t t) {
    while (t + 1 < row->count && self->is_gone[row->col[t]])
        t++;
    return t;
}

/* Of the pattern, and of the leading bits of the entries over the first. */
static uint64_t hash_of(const presolve *self, size_t k) {
    const matrix_row row = csr_row(&self->whole->kkt, k);
    const size_t first = next_entry(self, &row, 0);
    const double unit = 1 / row.value[first];
    uint64_t hash = 0;
    for (size_t t = first; t + 1 < row.count; t = next_entry(self, &row, t + 1)) {
        const union {
            float value;
            uint32_t bits;
        } entry = {(float)(row.value[t] * unit)};
        hash = hash * 0x100000001b3u + ((uint64_t)row.col[t] << 32 | entry.bits);
    }
    return rng_bits(&(rng){hash});
}

/* Row k over the other; 0 unless they are parallel. */
static double ratio_of(const presolve *self, size_t k, size_t other) {
    const matrix_row a = csr_row(&self->whole->kkt, k), b = csr_row(&self->whole->kkt, other);
    size_t s = next_entry(self, &a, 0), t = next_entry(self, &b, 0);
    const double ratio = s + 1 < a.count && t + 1 < b.count ? a.value[s] / b.value[t] : 0;
    for (; s + 1 < a.count && t + 1 < b.count;
         s = next_entry(self, &a, s + 1), t = next_entry(self, &b, t + 1))
        if (a.col[s] != b.col[t] ||
            !(fabs(a.value[s] - ratio * b.value[t]) <= ROUNDING * fabs(a.value[s])))
            return 0;
    return s + 1 == a.count && t + 1 == b.count ? ratio : 0;
}

static void merge(presolve *self, size_t k, size_t target, double ratio) {
    const double one = self->low[k] / ratio, other = self->high[k] / ratio;
    const double low = smaller(one, other), high = larger(one, other);
    presolve_transfer_bounds(self, (reduction){DUPLICATE_ROW, k, target, .ratio = ratio}, low, high,
                             self->tol * fabs(low > self->high[target]   ? low
                                              : high < self->low[target] ? high
                                                                         : 0));
}

void presolve_duplicate_rows(presolve *self, pool *scratch) {
    const program *whole = self->whole;
    const size_t slots = 2 * (whole->size - whole->n) + 1;
    struct slot {
        uint32_t row, tag;
    } *table = pool_array(scratch, slots, sizeof *table);
    for (size_t k = whole->n; table && k < whole->size; k++) {
        if (self->is_gone[k] || whole->slope[k] > 0)
            continue;
        const uint64_t hash = hash_of(self, k);
        size_t at = (hash >> 32) * slots >> 32;
        while (table[at].row && table[at].tag != (uint32_t)hash)
            at = (at + 1) % slots;
        const double ratio = table[at].row ? ratio_of(self, k, table[at].row) : 0;
        if (ratio != 0)
            merge(self, k, table[at].row, ratio);
        else
            table[at] = (struct slot){(uint32_t)k, (uint32_t)hash};
    }
}

/* A row that goes here is still tested in the end, so one that contradicts the others cannot pass.
 */
void presolve_dependent_rows(presolve *self, pool *scratch) {
    const program *whole = self->whole;
    triplets entries = {.rows = whole->n};
    size_t *members = pool_room(scratch, whole->size, sizeof *members);
    scratch->failed |=
        !triplets_reserve(&entries, whole->kkt.start[whole->size] - whole->kkt.start[whole->n] + 1);
    for (size_t k = whole->n; !scratch->failed && k < whole->size; k++) {
        if (self->is_gone[k] || self->low[k] != self->high[k] || whole->slope[k] > 0)
            continue;
        const matrix_row row = csr_row(&whole->kkt, k);
        for (size_t t = next_entry(self, &row, 0); t + 1 < row.count;
             t = next_entry(self, &row, t + 1))
            triplets_add(&entries, (size_t)row.col[t], entries.cols, row.value[t]);
        members[entries.cols++] = k;
    }
    gm_matrix columns = {.rows = entries.rows, .cols = entries.cols};
    gm_error unused;
    if (!scratch->failed && entries.count > 0) {
        const sparse_qr *qr = triplets_compress_in_pool(&entries, scratch, &columns.sparse, &unused)
                                  ? sparse_qr_factor(&columns, 0, 1, scratch, &unused)
                                  : NULL;
        scratch->failed |= !qr;
        for (size_t k = qr ? sparse_qr_rank(qr) : columns.cols; k < columns.cols; k++)
            self->is_gone[members[sparse_qr_column(qr, k)]] = true;
    }
    triplets_free(&entries);
}
