#include "support/audit.h"

#include "solve/solve.h"
#include "support/check.h"

static audit current;

static void close_current(void) {
    if (!current.checker)
        return;
    solver_close(&current.solver, true, &(gm_error){0});
    handle_clear(&current.handle);
}

audit *audit_of(const gm_problem *problem, const gm_settings *settings, const double *x) {
    return audit_of_terms(problem_of(problem), settings, x);
}

audit *audit_of_terms(problem_spec problem, const gm_settings *settings, const double *x) {
    gm_error error;
    if (!current.checker)
        assert_int_equal(atexit(close_current), 0);
    close_current();
    current = (audit){.handle = {problem, settings_of(settings), .parent = NULL}};
    solver *solver = &current.solver;
    model *model = &solver->model;
    current.checker = &solver->prover.checker;
    current.spectrum = &solver->curvature.measured;
    assert_succeeds(solver_open(solver, &current.handle, &current.result, &error));
    assert_succeeds(curvature_require(
        &solver->curvature, model, (spectrum_effort){.depth = DEPTH_FULL}, &solver->pool, &error));
    assert_succeeds(solver_prepare_start(solver, &error));
    assert_succeeds(
        ray_search_init(&solver->rays.search, model, &solver->curvature, &solver->pool, &error));
    vec_copy(&model->space, solver->fresh.x, x);
    model_evaluate(model, &solver->fresh);
    const claim claim = {&solver->fresh, optimality_measure(&solver->test, &solver->fresh),
                         .tests_duals = !model_has_gradient_mapping(model),
                         .gap_tol = solver->settings->gap_tol};
    assert_succeeds(certificate_open(current.checker, &claim, true, &current.certificate, &error));
    assert_succeeds(checker_read_entries(current.checker, 0, &error));
    return &current;
}

error_bound audit_bound(audit *self, witness witness) {
    witness.most_cost = witness.most_cost > 0 ? witness.most_cost : 1e12;
    return checker_bound(self->checker, &self->certificate, &witness);
}

bool audit_passes(audit *self, witness witness) {
    certificate own = self->certificate;
    witness.most_cost = 1e12;
    certificate_add(self->checker, &own, &witness);
    return own.has_small_error;
}

solve_result judged(const gm_problem *problem, gm_settings settings, const double *x) {
    const problem_spec own = problem_of(problem);
    const solve_settings own_settings = settings_of(&settings);
    solve_result result;
    gm_error error;
    assert_succeeds(solve_judge(&own, &own_settings, x, &result, &error));
    return result;
}

static gm_matrix *kept_rows, *kept_operator;

static void free_kept(void) {
    gm_matrix_free(kept_rows);
    gm_matrix_free(kept_operator);
}

static void replace(gm_matrix **kept) {
    if (!kept_rows && !kept_operator)
        assert_int_equal(atexit(free_kept), 0);
    gm_matrix_free(*kept);
}

void set_rows(gm_problem *problem, size_t rows, const double *c, const double *lower,
              const double *upper) {
    gm_error error;
    replace(&kept_rows);
    assert_succeeds(!gm_matrix_from_dense(rows, problem->a->cols, c, &kept_rows, &error));
    problem->constraint.con_matrix = kept_rows;
    problem->constraint.con_lower = lower;
    problem->constraint.con_upper = upper;
}

static int multiply(const gm_matrix *a, bool is_transposed, const double *in, double *out) {
    memset(out, 0, (is_transposed ? a->cols : a->rows) * sizeof *out);
    for (size_t i = 0; i < a->rows; i++) {
        const matrix_row row = a->kind->row(a, i);
        for (size_t k = 0; k < row.count; k++) {
            const size_t j = row_column(&row, k);
            out[is_transposed ? j : i] += row.value[k] * in[is_transposed ? i : j];
            if (a->symmetric && j != i)
                out[is_transposed ? i : j] += row.value[k] * in[is_transposed ? j : i];
        }
    }
    return 0;
}

static int apply(void *a, const double *in, double *out) {
    return multiply(a, false, in, out);
}

static int transpose(void *a, const double *in, double *out) {
    return multiply(a, true, in, out);
}

void hide_entries(gm_problem *problem) {
    const gm_matrix *a = problem->a;
    gm_error error;
    replace(&kept_operator);
    assert_succeeds(!gm_matrix_from_operator(
        &(gm_operator){a->rows, a->cols, apply, a->symmetric ? NULL : transpose, (void *)a},
        &kept_operator, &error));
    problem->a = kept_operator;
}
