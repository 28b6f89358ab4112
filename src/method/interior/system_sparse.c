#include "linalg/cost.h"
#include "linalg/factor/cholesky.h"
#include "linalg/factor/schur.h"
#include "linalg/factor/supernodal.h"
#include "method/interior/system.h"

#include <string.h>

/* Operations for each entry of L, from which its columns are long enough for BLAS. */
#define SUPERNODES_FROM 55.0

/* Operations for each entry of the matrix, from which a second ordering is worth a try. */
#define LEVELS_FROM 200.0

/* That a solve is likely to make. */
#define FACTORISATIONS 20.0

enum { MOST_REDUCTIONS = 3 };

/* What follows from the pattern alone. The matrix is reduced to a core, which is factorised. */
typedef struct analysis {
    csr pattern;
    size_t size, positives;
    schur reductions[MOST_REDUCTIONS];
    size_t reduction_count;
    ldl ordered;
    size_t span;        /* of a definite core that is a narrow band; else 0 */
    supernodal blocked; /* without panels if it is not in use */
} analysis;

typedef struct sparse {
    system_factors base;
    const analysis *analysis;
    ldl ldl;
    gm_matrix core;
    cholesky *band;     /* of that, in place of `ldl`; or NULL */
    supernodal blocked; /* without panels while one of the others is in use */
    team team;
    pool *pool;
} sparse;

static const cache_key analysis_key = {sizeof(analysis), .outlives_values = true};

static bool has_pattern(const analysis *kept, const program *program) {
    const csr *kkt = &program->kkt;
    return kept->pattern.start && kept->size == program->size && kept->positives == program->n &&
           !memcmp(kept->pattern.start, kkt->start, (program->size + 1) * sizeof *kkt->start) &&
           !memcmp(kept->pattern.col, kkt->col, kkt->start[program->size] * sizeof *kkt->col);
}

/* The matrix after so many reductions. */
static quasi_definite reduced(const analysis *kept, const program *program, size_t count) {
    return count ? kept->reductions[count - 1].rest
                 : (quasi_definite){program->kkt, program->size, program->n};
}

static bool analyse_anew(analysis *kept, const program *program, team team, gm_error *error) {
    pool *pool = cache_pool(kept);
    for (size_t k = 0; k < MOST_REDUCTIONS && k == kept->reduction_count; k++) {
        if (!schur_plan(&kept->reductions[k], reduced(kept, program, k), team, pool, error))
            return false;
        kept->reduction_count += kept->reductions[k].pivot_count > 0;
    }
    const quasi_definite core = reduced(kept, program, kept->reduction_count);
    kept->span = core.positives % core.size == 0 ? narrow_span(&core.lower, core.size) : 0;
    if (!ldl_order(&kept->ordered, &core.lower, core.size, pool, error))
        return false;
    if (kept->span > 0)
        return true;
    if (kept->ordered.flops >= LEVELS_FROM * (double)core.lower.start[core.size] &&
        !ldl_try_levels(&kept->ordered, &core.lower, pool, error))
        return false;
    if (kept->ordered.flops > SUPERNODES_FROM * kept->ordered.entries)
        return supernodal_plan(&kept->blocked, &core.lower, &kept->ordered, FACTORISATIONS, team,
                               pool, error);
    return ldl_prepare(&kept->ordered, &core.lower, core.size, pool, error);
}

static const analysis *analyse(const program *program, team team, cache *cache, gm_error *error) {
    analysis *kept = cache_find(cache, &analysis_key);
    if (kept && has_pattern(kept, program))
        return kept;
    if (!(kept = cache_add(cache, &analysis_key, error)))
        return NULL;
    const csr *kkt = &program->kkt;
    const size_t size = program->size;
    pool *pool = cache_pool(kept);
    const csr pattern = {pool_room(pool, size + 1, sizeof *kkt->start),
                         pool_room(pool, kkt->start[size], sizeof *kkt->col), NULL};
    if (!pool_ok(pool, error) || !analyse_anew(kept, program, team, error))
        return NULL;
    memcpy(pattern.start, kkt->start, (size + 1) * sizeof *kkt->start);
    memcpy(pattern.col, kkt->col, kkt->start[size] * sizeof *kkt->col);
    kept->pattern = pattern;
    kept->size = size;
    kept->positives = program->n;
    return kept;
}

static bool factor_simply(sparse *self, quasi_definite core) {
    bool is_definite = false;
    if (self->band)
        return self->band->factor(self->band, (shift){0}, &is_definite, &(gm_error){0}) &&
               is_definite;
    ldl_load(&self->ldl, &core.lower);
    return ldl_factor(&self->ldl, NULL) == (int)core.positives;
}

static bool factor(system_factors *base, const program *program, const double *diagonal) {
    sparse *self = (sparse *)base;
    const analysis *kept = self->analysis;
    (void)diagonal;
    for (size_t k = 0; k < kept->reduction_count; k++)
        schur_form(&kept->reductions[k], reduced(kept, program, k));
    const quasi_definite core = reduced(kept, program, kept->reduction_count);
    if (!self->blocked.panels) {
        if (factor_simply(self, core))
            return true;
        /* Only the supernodal factor can mend a pivot. */
        self->pool->failed |= !supernodal_plan(&self->blocked, &core.lower, &self->ldl, 0,
                                               self->team, self->pool, &(gm_error){0});
    }
    self->blocked.positives = core.positives;
    return !self->pool->failed && supernodal_factor(&self->blocked, &core.lower);
}

static void solve(const system_factors *base, const program *program, const double *diagonal,
                  double *x) {
    const sparse *self = (const sparse *)base;
    const schur *reductions = self->analysis->reductions;
    const size_t count = self->analysis->reduction_count;
    double *core = count ? reductions[count - 1].of_rest : x;
    (void)program, (void)diagonal;
    for (size_t k = 0; k < count; k++)
        schur_reduce(&reductions[k], k ? reductions[k - 1].of_rest : x);
    if (self->blocked.panels)
        supernodal_solve(&self->blocked, core);
    else if (self->band)
        self->band->solve(self->band, core, core);
    else
        ldl_solve(&self->ldl, core, core);
    for (size_t k = count; k-- > 0;)
        schur_restore(&reductions[k], k ? reductions[k - 1].of_rest : x);
}

system_factors *sparse_system(const program *program, team team, cache *cache, pool *pool,
                              gm_error *error) {
    const analysis *kept = analyse(program, team, cache, error);
    sparse *self = pool_array(pool, 1, sizeof *self);
    if (!kept || !pool_ok(pool, error))
        return NULL;
    const supernodal *blocked = kept->blocked.panels ? &kept->blocked : NULL;
    const double entries = blocked ? (double)blocked->stored : kept->ordered.entries;
    const double rows = COST_VECTOR_ENTRY * (double)program->size +
                        COST_SPARSE_ENTRY * (double)program->kkt.start[program->size];
    const quasi_definite core = reduced(kept, program, kept->reduction_count);
    double reducing = 0;
    for (size_t k = 0; k < kept->reduction_count; k++)
        reducing += rows + COST_LDL_FLOP * kept->reductions[k].flops;
    *self = (sparse){
        {factor, solve, NULL,
         rows + reducing + COST_FACTOR_ENTRY * entries +
             (blocked ? 2 * COST_DENSE_FLOP * blocked->flops : COST_LDL_FLOP * kept->ordered.flops),
         (double)(2 + kept->reduction_count) * rows +
             entries * (blocked ? 2 * COST_DENSE_ENTRY : COST_SPARSE_ENTRY),
         .least_delta = 0},
        kept,
        kept->ordered,
        {.rows = core.size, .cols = core.size, .sparse = core.lower, .row_span = kept->span},
        .blocked = kept->blocked,
        team,
        pool};
    if (kept->span > 0)
        self->band =
            cholesky_plan_narrow((cholesky_request){&self->core, GRAM_ITSELF, INFINITY, team, NULL},
                                 core.positives ? 1 : -1, pool, error);
    return pool_ok(pool, error) ? &self->base : NULL;
}
