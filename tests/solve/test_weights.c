/* Row weights, penalty factors and standardised columns, held to the objective as it is defined. */
#include "linalg/operator/triplets.h"
#include "support/check.h"
#include "support/history.h"

enum { ROWS = 40, N = 6 };

typedef struct fit {
    double a[ROWS][N], b[ROWS], w[ROWS], p[N], s[N], lower[N], upper[N];
    gm_problem problem;
} fit;

/* Each bit of `kind` turns something on. */
enum {
    SPARSE = 1,
    WEIGHTS = 2,
    FACTORS = 4,
    SPARES = 8,
    STANDARDIZE = 16,
    INTERCEPT = 32,
    L1 = 64,
    L2 = 128,
    BOX = 256,
    KINDS = 512
};

static void find_spreads(fit *self) {
    for (size_t j = 0; j < N; j++) {
        real mass = 0, sum = 0, squares = 0;
        for (size_t i = 0; i < ROWS; i++) {
            mass += self->w[i];
            sum += self->problem.intercept ? self->w[i] * self->a[i][j] : 0;
        }
        for (size_t i = 0; i < ROWS; i++)
            squares += self->w[i] * powl(self->a[i][j] - sum / mass, 2);
        self->s[j] = self->problem.standardize ? (double)sqrtl(squares / mass) : 1;
    }
}

static void make(fit *self, unsigned kind) {
    rng rng = {kind};
    triplets entries = {.rows = ROWS, .cols = N};
    assert_true(triplets_reserve(&entries, (size_t)ROWS * N));
    for (size_t i = 0; i < ROWS; i++) {
        self->b[i] = rng_uniform(&rng, 0, 4);
        self->w[i] = !(kind & WEIGHTS) ? 1 : i % 9 ? rng_uniform(&rng, 0.1, 3) : 0;
        for (size_t j = 0; j < N; j++)
            if ((self->a[i][j] = kind & SPARSE && i % N != j
                                     ? 0
                                     : rng_uniform(&rng, -1, 2) * (double)(j + 1)) != 0)
                triplets_add(&entries, i, j, self->a[i][j]);
    }
    for (size_t j = 0; j < N; j++) {
        self->p[j] = kind & SPARES && j % 3 == 0 ? 0
                     : kind & FACTORS            ? rng_uniform(&rng, 0.2, 3)
                                                 : 1;
        self->lower[j] = kind & BOX ? -0.03 : -INFINITY;
        self->upper[j] = kind & BOX ? 0.11 : INFINITY;
    }
    gm_problem *problem = &self->problem;
    *problem = gm_problem_defaults(GM_LSQ, triplets_to_matrix(&entries, false, 1, &(gm_error){0}),
                                   self->b);
    problem->row_weights = kind & WEIGHTS ? self->w : NULL;
    problem->penalty_factors = kind & (FACTORS | SPARES) ? self->p : NULL;
    problem->standardize = kind & STANDARDIZE;
    problem->intercept = kind & INTERCEPT;
    problem->l1 = kind & L1 ? 2 : 0;
    problem->l2 = kind & L2 ? 7 : 0;
    problem->constraint.lower = kind & BOX ? self->lower : NULL;
    problem->constraint.upper = kind & BOX ? self->upper : NULL;
    find_spreads(self);
}

static real residual(const fit *self, const double *x, size_t i) {
    real sum = (self->problem.intercept ? (real)x[N] : 0) - self->b[i];
    for (size_t j = 0; j < N; j++)
        sum += (real)self->a[i][j] * x[j];
    return sum;
}

static double objective(const fit *self, const double *x) {
    real sum = 0;
    for (size_t i = 0; i < ROWS; i++)
        sum += self->w[i] * (self->problem.objective == GM_LAD ? fabsl(residual(self, x, i))
                                                               : powl(residual(self, x, i), 2) / 2);
    for (size_t j = 0; j < N; j++)
        sum += self->p[j] * (self->problem.l1 * self->s[j] * fabs(x[j]) +
                             self->problem.l2 / 2 * square(self->s[j] * x[j]));
    return (double)sum;
}

/* By exact minimisation in each variable in turn. */
static void minimise(const fit *self, double *x) {
    for (size_t turn = 0; turn < 300 * (size_t)(N + 1); turn++) {
        const size_t j = turn % (N + 1);
        real bend = 0, pull = 0;
        for (size_t i = 0; i < ROWS; i++) {
            const double entry = j < N ? self->a[i][j] : 1;
            bend += self->w[i] * square(entry);
            pull += self->w[i] * entry * (entry * x[j] - residual(self, x, i));
        }
        if (j == N) {
            x[j] = self->problem.intercept ? (double)(pull / bend) : 0;
            continue;
        }
        const double l1 = self->problem.l1 * self->p[j] * self->s[j];
        x[j] = clamp((double)((pull - clamp((double)pull, -l1, l1)) /
                              (bend + self->problem.l2 * self->p[j] * square(self->s[j]))),
                     self->lower[j], self->upper[j]);
    }
}

TEST(every_combination_has_the_defined_minimum) {
    const char *methods[] = {NULL, "agm", "ipm", "cd", "gm"};
    gm_solver *handle = NULL;
    for (unsigned kind = 0; kind < KINDS; kind++) {
        fit fit;
        double best[N + 1] = {0}, x[N + 1];
        make(&fit, kind);
        minimise(&fit, best);
        const double least = objective(&fit, best);
        gm_settings settings = settings_for(methods[kind % COUNT_OF(methods)], NULL);
        settings.compute_reference = kind % 3 == 0;
        const history *run = record(&fit.problem, settings);
        check(run->result.status == GM_OPTIMAL, "%u: %s", kind, run->result.message);
        assert_near(run->result.objective, least, 1e-7 * least);
        assert_near(objective(&fit, run->solution), run->result.objective, 1e-11 * least);
        for (size_t k = 0; settings.compute_reference && k < run->count; k++)
            if (isnan(run->rows[k].dual_residual))
                assert_near(run->rows[k].error, run->rows[k].objective - least,
                            1e-7 * run->rows[k].objective);
        assert_true(!(run->result.lower_bound > least * (1 + 1e-12)));

        /* A handle that has seen other weights must not keep anything of them. */
        gm_problem other = fit.problem;
        gm_result result;
        other.row_weights = fit.b;
        other.l2 /= 2;
        assert_int_equal(gm_solver_create(&other, NULL, &handle, &(gm_error){0}), GM_OK);
        assert_int_equal(gm_solver_solve(handle, x, &result, &(gm_error){0}), GM_OK);
        assert_int_equal(gm_solver_update(handle, &fit.problem, NULL, &(gm_error){0}), GM_OK);
        assert_int_equal(gm_solver_solve(handle, x, &result, &(gm_error){0}), GM_OK);
        for (size_t j = 0; j < N + (size_t)fit.problem.intercept; j++)
            assert_near(x[j], best[j],
                        j < N && (best[j] == 0 || best[j] == fit.upper[j]) ? 0 : 1e-6);
        gm_solver_free(handle);
        gm_matrix_free((gm_matrix *)fit.problem.a);
    }
}

/* With no closed form, no nearby point of the set may be lower. */
TEST(lad_and_a_ball_take_them_too) {
    for (unsigned kind = 0; kind < BOX; kind++) {
        fit fit;
        rng rng = {kind};
        make(&fit, kind);
        const bool is_lad = kind & L1;
        fit.problem.objective = is_lad ? GM_LAD : GM_LSQ;
        fit.problem.l2 = is_lad && kind & SPARES ? 0 : fit.problem.l2;
        fit.problem.constraint.name = is_lad ? NULL : "ball";
        fit.problem.constraint.radius = is_lad ? NAN : 0.1;
        const history *run = record(&fit.problem, gm_settings_defaults());
        check(run->result.status == GM_OPTIMAL, "%u: %s", kind, run->result.message);
        const double least = objective(&fit, run->solution);
        assert_near(least, run->result.objective, 1e-11 * least);
        for (size_t trial = 0; trial < 200; trial++) {
            double x[N + 1];
            for (size_t j = 0; j <= N; j++)
                x[j] = run->solution[j] +
                       (trial % 8 == j || trial % 8 == 7 ? 1e-4 * rng_uniform(&rng, -1, 1) : 0);
            const double shrink =
                is_lad ? 1 : fmin(1, 0.1 / sqrt((double)dot(vector_of(x, N), vector_of(x, N))));
            for (size_t j = 0; j < N; j++)
                x[j] *= shrink;
            assert_true(objective(&fit, x) >= least * (1 - 2e-8));
        }
        gm_matrix_free((gm_matrix *)fit.problem.a);
    }
}

RUN_TESTS(CASE(every_combination_has_the_defined_minimum), CASE(lad_and_a_ball_take_them_too))
