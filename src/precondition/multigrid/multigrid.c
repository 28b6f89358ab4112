/* Algebraic multigrid, for matrices that nearly annul a constant: diffusions and graphs. */
#include "base/scalar.h"
#include "linalg/cost.h"
#include "linalg/operator/inspect.h"
#include "precondition/multigrid/hierarchy.h"
#include "precondition/preconditioner.h"

enum { COARSEST = 150, MOST_LEVELS = 30, MOST_BINADES = 40 };

/* A coarse grid with more than this share of the entries gets no smoothed P. */
#define MOST_FILL 1.2

/* A level is visited twice, which keeps the iterations flat, if its visits so far read less than
 * this share of the finest one's entries. The share shrinks from level to level, to bound the
 * total. */
#define TWICE_BELOW 0.2
#define LEVEL_DECAY 0.7

/* In products with H. */
#define SET_UP_COST 100.0
#define CYCLE_COST 4.0

typedef struct multigrid {
    preconditioner base;
    level finest;
    const double *scale, *own_scale; /* in the level's order, and in the variables' */
    int32_t *order, *place; /* of the variables on the finest level, and back; NULL for their own */
    const double *g;        /* the rest is for one application */
    double *z;
    double size, sums[MAX_THREADS];
} multigrid;

static void load(void *multigrid_of, int part) {
    multigrid *self = multigrid_of;
    const range rows = self->finest.part[part].rows;
    const double shrink = 1 / self->size, *scale = self->scale, *g = self->g;
    float *b = self->finest.b;
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (size_t i = rows.begin; i < rows.end; i++) {
        const double entry = scale[i] * g[self->order ? (size_t)self->order[i] : i];
        sum += fabs(entry);
        b[i] = (float)(entry * shrink);
    }
    self->sums[part] = sum;
}

static void unload(void *multigrid_of, int part) {
    const multigrid *self = multigrid_of;
    const range rows = self->finest.part[part].rows;
    for (size_t i = rows.begin; i < rows.end; i++)
        self->z[i] = self->own_scale[i] * self->finest.x[self->place ? (size_t)self->place[i] : i] *
                     self->size;
}

/* Floats have a narrow range, so g is divided by a power of two. The last one mostly serves again.
 */
static void apply(void *multigrid_of, const double *g, double *z) {
    multigrid *self = multigrid_of;
    const int parts = self->finest.parts;
    self->g = g;
    self->z = z;
    parallel_run(parts, load, self);
    double sum = 0;
    for (int part = 0; part < parts; part++)
        sum += self->sums[part];
    if (isnormal(sum) && fabs(log2(sum / self->size)) > MOST_BINADES) {
        self->size = exp2(logb(sum));
        parallel_run(parts, load, self);
    }
    level_cycle(&self->finest);
    parallel_run(parts, unload, self);
}

static const double *unit_scale(const grid *grid, pool *pool) {
    double *scale = pool_room(pool, grid->n, sizeof *scale);
    for (size_t i = 0; scale && i < grid->n; i++)
        scale[i] = grid->diagonal[i] > 0 ? 1 / sqrt(grid->diagonal[i]) : 0;
    return scale;
}

static double entries_of(const grid *grid) {
    return (double)(grid->links.start[grid->n] + grid->n);
}

/* A level in the making. Its pool goes as soon as the next has been made from it. */
typedef struct stage {
    grid grid;
    const double *scale;
    level *level;
    pool pool;
} stage;

/* False if there is no coarser level to make, or no memory, which marks one of the pools. */
static bool descend(stage *fine, stage *coarse, int threads, pool *pool) {
    coarsening by;
    aggregate_points(&by, &fine->grid, &fine->pool);
    if (fine->pool.failed || by.count == 0 || by.count == fine->grid.n)
        return false;
    by.rows = pool_room(pool, fine->grid.n, sizeof *by.rows);
    coarse->level = pool_array(pool, 1, sizeof *coarse->level);
    if (pool->failed)
        return false;
    interpolate(&by, &fine->grid, true);
    if (!galerkin_product(&coarse->grid, &fine->grid, &by, MOST_FILL * entries_of(&fine->grid),
                          threads, &coarse->pool)) {
        interpolate(&by, &fine->grid, false);
        galerkin_product(&coarse->grid, &fine->grid, &by, INFINITY, threads, &coarse->pool);
    }
    if (coarse->pool.failed || !(coarse->scale = unit_scale(&coarse->grid, &coarse->pool)))
        return false;
    level_init(coarse->level, &coarse->grid, coarse->scale, pool);
    if (pool->failed)
        return false;
    level_join(fine->level, by.rows, fine->scale, coarse->level, coarse->scale, pool);
    return !pool->failed;
}

/* Returns the entries that a cycle visits. */
static double build_levels(stage stages[2], const team *team, pool *pool) {
    double visits = 1, work = entries_of(&stages[0].grid);
    const double finest = work;
    size_t depth = 0;
    for (; depth < MOST_LEVELS && stages[depth % 2].grid.n > COARSEST &&
           !team_must_stop(team, finest);
         depth++) {
        stage *fine = &stages[depth % 2], *coarse = &stages[1 - depth % 2];
        if (!descend(fine, coarse, team->threads, pool))
            break;
        const double entries = entries_of(&coarse->grid);
        if (visits * entries < TWICE_BELOW * finest * pow(LEVEL_DECAY, (double)depth)) {
            coarse->level->first_b = pool_room(pool, coarse->grid.n, sizeof(float));
            coarse->level->first_x = pool_room(pool, coarse->grid.n, sizeof(float));
            visits *= 2;
        }
        work += visits * entries;
        pool_free(&fine->pool);
    }
    pool->failed |= stages[0].pool.failed || stages[1].pool.failed;
    if (!pool->failed && stages[depth % 2].grid.n <= COARSEST)
        level_factorise(stages[depth % 2].level, &stages[depth % 2].grid, pool);
    return work / finest;
}

static void renumber(multigrid *self, stage *finest, pool *pool) {
    stage scattered = *finest;
    finest->pool = (struct pool){0};
    self->order = pool_room(pool, finest->grid.n, sizeof *self->order);
    self->place = pool_room(pool, finest->grid.n, sizeof *self->place);
    self->own_scale = unit_scale(&scattered.grid, pool);
    if (!pool->failed)
        grid_renumber(&finest->grid, &scattered.grid, self->order, self->place, &finest->pool);
    pool_free(&scattered.pool);
}

static preconditioner *set_up(model *model, const spectrum *spectrum, pool *pool, gm_error *error) {
    (void)spectrum;
    const gm_matrix *h = sparse_hessian(model, error);
    multigrid *self = pool_array(pool, 1, sizeof *self);
    if (!h || !pool_ok(pool, error))
        return NULL;
    stage stages[2] = {{.level = &self->finest}};
    grid_from_matrix(&stages[0].grid, h, model->l2, model->space.team.threads, &stages[0].pool);
    self->size = 1;
    if (!stages[0].pool.failed && matrix_is_scattered(h))
        renumber(self, stages, pool);
    pool->failed |= stages[0].pool.failed;
    if (!pool->failed && (self->scale = stages[0].scale = unit_scale(&stages[0].grid, pool)))
        level_init(&self->finest, &stages[0].grid, self->scale, pool);
    self->own_scale = self->order ? self->own_scale : self->scale;
    const double work = pool->failed ? 0 : build_levels(stages, &model->space.team, pool);
    pool_free(&stages[0].pool);
    pool_free(&stages[1].pool);
    self->base = (preconditioner){apply, .cost = work * CYCLE_COST * COST_SPARSE_ENTRY *
                                                 (double)matrix_stored(h)};
    return pool_ok(pool, error) ? &self->base : NULL;
}

/* Hubs would fill the coarse grids in. */
static preconditioner_cost cost(const model *model, const structure *structure) {
    const double product = model_iteration_cost(model);
    return (preconditioner_cost){
        SET_UP_COST * product, CYCLE_COST * product,
        .iterations = !structure->is_diffusion ? INFINITY
                      : structure->has_hubs    ? 40
                                            : 14 * (1 + square(structure->positive_share / 0.05))};
}

const preconditioner_kind precondition_multigrid = {.name = "multigrid",
                                                    .needs = "the entries of a sparse matrix",
                                                    .suits = has_sparse_hessian,
                                                    .cost = cost,
                                                    .set_up = set_up};
