#include "method/interior/path.h"

#include "base/scalar.h"

#include <string.h>

enum { MOST_ATTEMPTS = 12, MOST_CORRECTORS = 4, GRAIN = 1 << 12 };

/* Of delta: the factor needs none on the bounds of x, which it only softens. */
#define SHARE_FOR_BOUNDS 1e-6

/* Residuals of a solve, beside its right-hand side. Above the first, rounding has spoilt it. */
#define USABLE_SOLVE 1e-4
#define PREDICTOR_ACCURACY 5e-5
#define CORRECTOR_ACCURACY 1e-8

#define SHARE_TO_BOUNDARY 0.99

/* Mehrotra's second-order term assumes a full step. After a shorter one than this it is damped, or
 * it would blow up mu. */
#define TRUSTED_STEP 0.1

/* While the path is early: the least fall of mu, and the least mu. */
#define STEADY_FALL 1.1
#define EARLY_MU 1e-13

typedef struct lengths {
    double primal, dual;
} lengths;

/* One thread's share of a pass over the sides, with the pass's arguments. */
typedef struct stretch {
    range ks;
    side *begin, *end;
    lengths step;
    double target;
} stretch;

typedef struct pass {
    path *path;
    sums (*visit)(path *self, stretch part);
    stretch whole;
    sums *found;
} pass;

static void visit_part(void *pass_of, int index) {
    const pass *self = pass_of;
    path *path = self->path;
    stretch part = self->whole;
    part.ks = (range){path->cuts[index].k, path->cuts[index + 1].k};
    part.begin = path->sides + path->cuts[index].side;
    part.end = path->sides + path->cuts[index + 1].side;
    self->found[index] = self->visit(path, part);
}

/* Returns the largest of the parts' first two numbers, and the sum of their third. */
static sums over_sides(path *self, sums (*visit)(path *, stretch), stretch arguments) {
    sums found[MAX_THREADS], all = {0};
    parallel_run(self->parts, visit_part, &(pass){self, visit, arguments, found});
    for (int part = 0; part < self->parts; part++)
        all = (sums){larger(found[part].first, all.first), larger(found[part].second, all.second),
                     all.third + found[part].third};
    return all;
}

static void add_side(path *self, size_t k, side_kind kind, double sign, double bound) {
    if (!isfinite(bound))
        return;
    self->sides[self->side_count++] = (side){(int32_t)k, kind, sign, bound, .s = 0};
    self->inequalities += kind != EQUALITY;
}

/* Free variables have no sides, and most of the work is on those. */
static void share_out(path *self) {
    enum { SIDE_WORK = 6 };
    const size_t size = self->program->size, parts = (size_t)self->parts,
                 whole = size + SIDE_WORK * self->side_count;
    path_cut at = {0};
    for (size_t part = 1; part <= parts; self->cuts[part++] = at)
        for (; (at.k + SIDE_WORK * at.side) * parts < whole * part; at.k++)
            while (at.side < self->side_count && (size_t)self->sides[at.side].k == at.k)
                at.side++;
}

bool path_init(path *self, program *program, team team, cache *cache, pool *pool, gm_error *error) {
    const size_t n = program->n, size = program->size;
    *self = (path){program,
                   .sides = pool_room(pool, 2 * size, sizeof(side)),
                   .parts = parallel_parts(team.threads, size, GRAIN),
                   .cuts = pool_array(pool, (size_t)team.threads + 1, sizeof(path_cut)),
                   .x = pool_doubles(pool, n),
                   .y = pool_doubles(pool, size),
                   .dx = pool_doubles(pool, size),
                   .dual_residual = pool_doubles(pool, n),
                   .rhs = pool_doubles(pool, size),
                   .correction = pool_room(pool, size, sizeof(double)),
                   .work = pool_doubles(pool, program_work_size(program, team.threads)),
                   .value = pool_room(pool, size, sizeof(twofold)),
                   .primal_step = NAN,
                   .dual_step = NAN};
    if (!pool_ok(pool, error) || !system_init(&self->system, program, team, cache, pool, error))
        return false;
    for (size_t k = 0; k < size; k++) {
        const side_kind kind = program->slope[k] > 0             ? KINK
                               : program_is_equality(program, k) ? EQUALITY
                                                                 : INEQUALITY;
        add_side(self, k, kind, 1, program->high[k]);
        if (kind != EQUALITY)
            add_side(self, k, kind == KINK ? KINK_PARTNER : kind, -1, program->low[k]);
    }
    share_out(self);
    const system_factors *factors = self->system.factors;
    self->correctors =
        (int)clamp(log2(factors->factor_cost / factors->solve_cost) - 1, 0, MOST_CORRECTORS);
    self->spare_sides = pool_room(pool, self->correctors ? self->side_count : 0, sizeof(side));
    return pool_ok(pool, error);
}

static sums add_multipliers(path *self, stretch part) {
    double complementarity = 0;
    memset(self->y + part.ks.begin, 0, (part.ks.end - part.ks.begin) * sizeof *self->y);
    FOR_EACH_SIDE_IN (part) {
        self->y[side->k] += side->sign * side->z;
        complementarity += side->s * side->z;
    }
    return (sums){.third = complementarity};
}

/* Returns the largest |dz| and the largest residual. */
static sums take_values(path *self, stretch part) {
    sums largest = {0};
    for (size_t j = part.ks.begin; j < size_min(part.ks.end, self->program->n); j++)
        self->dual_residual[j] += self->y[j];
    FOR_EACH_SIDE_IN (part) {
        const twofold value = self->value[side->k], past = twofold_sum(value.high, -side->bound);
        const double slack = side->kind == KINK ? (side->s - side[1].s) / 2 : side->s;
        side->residual = side->kind == KINK_PARTNER ? 0
                                                    : (side->sign * past.high + slack) +
                                                          side->sign * (past.low + value.low);
        largest.first = larger(fabs(side->dz), largest.first);
        largest.second = larger(fabs(side->residual), largest.second);
    }
    return largest;
}

/* The last iterations act on true residuals, in double-double precision. */
sums path_find_residuals(path *self) {
    const double before = self->mu;
    self->mu = over_sides(self, add_multipliers, (stretch){0}).third /
               (double)size_max(1, self->inequalities);
    self->fall = before > 0 && path_last_step(self) > 0 ? before / self->mu : 0;
    self->is_early = !self->is_careful && self->fall > STEADY_FALL && self->late_mu > 0 &&
                     self->mu > fmax(EARLY_MU, self->late_mu);
    program_evaluate(self->program, &self->system.team, self->x, self->y,
                     !self->is_early && self->mu > 0, self->dual_residual, self->value, self->work);
    return over_sides(self, take_values, (stretch){0});
}

static double compliance(const side *side) {
    return side->kind == EQUALITY ? 0
           : side->kind == KINK   ? (side->s / side->z + side[1].s / side[1].z) / 4
                                  : side->s / side->z;
}

/* For the predictor. */
static sums weigh_sides(path *self, stretch part) {
    const program *program = self->program;
    double *diagonal = self->system.diagonal;
    memset(diagonal + part.ks.begin, 0, (part.ks.end - part.ks.begin) * sizeof *diagonal);
    FOR_EACH_SIDE_IN (part) {
        side->aim = 0;
        if (side->kind != KINK_PARTNER)
            diagonal[side->k] += side->weight =
                1 / (compliance(side) +
                     self->delta * ((size_t)side->k < program->n ? SHARE_FOR_BOUNDS : 1));
    }
    for (size_t k = part.ks.begin; k < part.ks.end; k++)
        diagonal[k] = k < program->n ? diagonal[k] + (program->p_diagonal[k] + self->rho)
                                     : -1 / larger(diagonal[k], 1e-100);
    return (sums){0};
}

/* dz = weight (sign dv + pull); for a kink that is the change in y. */
static double pull_of(const side *side) {
    if (side->kind == EQUALITY)
        return side->residual;
    const double shift = side->aim / side->z - side->s;
    return side->residual +
           (side->kind == KINK ? (shift - (side[1].aim / side[1].z - side[1].s)) / 2 : shift);
}

/* The solve gives a row's multiplier more exactly than its sides do; the heavier takes up the
 * slack. */
static void take_row_multiplier(const path *self, side *first, bool is_pair) {
    const double dy = self->dx[first->k];
    if (first->kind == KINK) {
        first[1].dz = -(first->dz = dy / 2);
        return;
    }
    side *heavier = first + (is_pair && first[1].weight > first->weight);
    double lighter_dz = 0;
    if (is_pair) {
        side *lighter = first + (heavier == first);
        const double dv = self->rhs[first->k] - self->system.diagonal[first->k] * dy;
        lighter_dz = lighter->dz = lighter->weight * (lighter->sign * dv + pull_of(lighter));
    }
    heavier->dz = heavier->sign * dy + lighter_dz;
}

static sums fill_rhs(path *self, stretch part) {
    const size_t n = self->program->n;
    for (size_t k = part.ks.begin; k < part.ks.end; k++)
        self->rhs[k] = k < n ? -self->dual_residual[k] : 0;
    FOR_EACH_SIDE_IN (part)
        if (side->kind != KINK_PARTNER)
            self->rhs[side->k] += side->sign * side->weight * pull_of(side) *
                                  ((size_t)side->k < n ? -1 : self->system.diagonal[side->k]);
    return (sums){0};
}

static sums take_direction(path *self, stretch part) {
    double primal = 0, dual = 0;
    FOR_EACH_SIDE_IN (part) {
        if ((size_t)side->k < self->program->n)
            side->dz = side->weight * (side->sign * self->dx[side->k] + pull_of(side));
        else if (side == part.begin || side[-1].k != side->k)
            take_row_multiplier(self, side, side + 1 < part.end && side[1].k == side->k);
        if (side->kind == EQUALITY)
            continue;
        side->ds = (side->aim - side->s * (side->z + side->dz)) / side->z;
        primal = -side->ds > primal * side->s ? -side->ds / side->s : primal;
        dual = -side->dz > dual * side->z ? -side->dz / side->z : dual;
    }
    return (sums){primal, dual, 0};
}

/* Returns the relative error of the solve. */
static double find_direction(path *self, double accuracy) {
    over_sides(self, fill_rhs, (stretch){0});
    const double error = system_solve(&self->system, self->rhs, accuracy, self->dx);
    self->steepest = over_sides(self, take_direction, (stretch){0});
    return error;
}

/* As far as s and z stay positive, up to 1 / share, times share. */
static lengths step_lengths(const path *self, double share) {
    return (lengths){share / larger(self->steepest.first, share),
                     share / larger(self->steepest.second, share)};
}

static double product_after(const side *side, lengths step) {
    return (side->s + step.primal * side->ds) * (side->z + step.dual * side->dz);
}

static sums add_products(path *self, stretch part) {
    double sum = 0;
    (void)self;
    FOR_EACH_SIDE_IN (part)
        sum += product_after(side, part.step);
    return (sums){.third = sum};
}

static sums aim_at_target(path *self, stretch part) {
    const double reach = fmin(part.step.primal, part.step.dual),
                 trust = self->mu > 3 * self->least_mu ? fmin(1, reach / TRUSTED_STEP) : 0;
    FOR_EACH_SIDE_IN (part)
        side->aim = part.target - trust * side->ds * side->dz;
    return (sums){0};
}

static sums aim_at_outliers(path *self, stretch part) {
    memcpy(self->spare_sides + (part.begin - self->sides), part.begin,
           (size_t)(part.end - part.begin) * sizeof *part.begin);
    FOR_EACH_SIDE_IN (part) {
        const double product = product_after(side, part.step), target = part.target;
        side->aim += larger(clamp(product, target / 10, 10 * target) - product, -10 * target);
    }
    return (sums){0};
}

static sums advance(path *self, stretch part) {
    for (size_t j = part.ks.begin; j < size_min(part.ks.end, self->program->n); j++)
        self->x[j] += part.step.primal * self->dx[j];
    FOR_EACH_SIDE_IN (part) {
        side->s += part.step.primal * side->ds;
        side->z += part.step.dual * side->dz;
    }
    return (sums){0};
}

static void raise_regularisation(path *self) {
    self->least_regularisation = 10 * self->regularisation;
    self->regularisation *= 100;
}

bool path_predict(path *self) {
    const stopper *stopper = self->system.team.stopper;
    for (int attempt = 0; attempt < MOST_ATTEMPTS && !(stopper && stopper->has_fired); attempt++) {
        self->rho = self->regularisation;
        self->delta = fmax(self->rho, self->system.factors->least_delta);
        over_sides(self, weigh_sides, (stretch){0});
        const double error =
            system_factor(&self->system)
                ? find_direction(self, self->inequalities ? PREDICTOR_ACCURACY : CORRECTOR_ACCURACY)
                : NAN;
        self->corrector_accuracy =
            self->is_early && error < CORRECTOR_ACCURACY / 10 ? INFINITY : CORRECTOR_ACCURACY;
        if (error < USABLE_SOLVE)
            return true;
        raise_regularisation(self);
    }
    return false;
}

/* Gondzio (1996): pulls in the products that a longer step would leave far from the target. True if
 * that has gained enough to try again. */
static bool correct_centrality(path *self, double target) {
    const lengths before = step_lengths(self, 1),
                  wanted = {fmin(1, 1.5 * before.primal + 0.1), fmin(1, 1.5 * before.dual + 0.1)};
    if (fmin(before.primal, before.dual) > 0.9)
        return false;
    const sums steepest = self->steepest;
    memcpy(self->correction, self->dx, self->program->size * sizeof *self->dx);
    over_sides(self, aim_at_outliers, (stretch){.step = wanted, .target = target});
    find_direction(self, self->corrector_accuracy);
    const lengths after = step_lengths(self, 1);
    const double gain = after.primal * after.dual / (before.primal * before.dual);
    if (!(gain > 1)) {
        memcpy(self->sides, self->spare_sides, self->side_count * sizeof *self->sides);
        self->steepest = steepest;
        memcpy(self->dx, self->correction, self->program->size * sizeof *self->dx);
    }
    return gain > 1.05;
}

/* False if rounding has spoilt the solve. */
static bool correct(path *self) {
    const lengths step = step_lengths(self, 1);
    const double mu_after =
        over_sides(self, add_products, (stretch){.step = step}).third / (double)self->inequalities;
    const double centring = pow(clamp(mu_after / self->mu, 0, 1), 3);
    const double target = fmax(centring * self->mu, self->least_mu);
    over_sides(self, aim_at_target, (stretch){.step = step, .target = target});
    const bool is_usable = find_direction(self, self->corrector_accuracy) < USABLE_SOLVE ||
                           isinf(self->corrector_accuracy);
    for (int left = self->correctors; left > 0 && correct_centrality(self, target);)
        left--;
    return is_usable;
}

/* Regularisation keeps multipliers from drifting off where the feasible set has no interior, so it
 * is lowered only when it makes up a real part of a residual. */
static void relax_regularisation(path *self, lengths step, sums largest) {
    const space variables = {self->program->n, self->system.team};
    const double dz = largest.first, primal_residual = largest.second;
    const bool hinders = 10 * self->delta * step.dual * dz >= primal_residual ||
                         10 * self->rho * step.primal * vec_norm_max(&variables, self->dx) >=
                             vec_norm_max(&variables, self->dual_residual);
    self->least_regularisation = fmax(LEAST_REGULARISATION, self->least_regularisation / 2);
    self->regularisation =
        fmax(self->least_regularisation, self->regularisation / (hinders ? 5 : 1));
}

bool path_step(path *self) {
    if (!path_predict(self))
        return false;
    /* Near the end its right-hand side is far below the predictor's, and shows rounding first. */
    if (self->inequalities && !correct(self) && self->regularisation < FIRST_REGULARISATION) {
        raise_regularisation(self);
        if (!path_predict(self))
            return false;
        correct(self);
    }
    const lengths step = step_lengths(self, SHARE_TO_BOUNDARY);
    over_sides(self, advance, (stretch){.step = step});
    self->primal_step = step.primal;
    self->dual_step = step.dual;
    relax_regularisation(self, step, path_find_residuals(self));
    return true;
}
