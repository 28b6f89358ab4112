#include "base/scalar.h"
#include "base/text.h"
#include "solve/solver.h"

#include <string.h>

bool solve_wants_survey(const gm_problem *problem, const gm_settings *settings) {
    const method *method = method_named(settings->method);
    const unsigned beyond_boxes =
        set_parameters_in(&problem->constraint) & ~(unsigned)(SET_LOWER | SET_UPPER);
    return problem->objective != GM_LAD &&
           ((method ? method->depth == DEPTH_FULL
                    : beyond_boxes || text_is(problem->constraint.name, "simplex")) ||
            settings->step || settings->restart || settings->weights ||
            is_given(settings->step_size) || is_given(settings->mu) ||
            is_given(settings->lipschitz));
}

static bool take_survey(solver *solver, survey *survey, gm_error *error) {
    const model *model = &solver->model;
    *survey = (struct survey){
        model->objective,      model->memo->intercept,   model->l2,
        .least_diagonal = NAN, .greatest_diagonal = NAN, .constraint = model->prox.set.kind->name};
    memcpy(survey->empty, model->prox.set.empty, sizeof survey->empty);
    if (survey->empty[0])
        return true;
    const spectrum_effort effort = {DEPTH_FULL, true,
                                    is_given(solver->settings->gap_tol) ||
                                        text_is(solver->settings->step, "optimal")};
    if (!solver_choose_plan(solver, error) ||
        !curvature_require(&solver->curvature, &solver->model, effort, &solver->pool, error))
        return false;
    const plan plan = solver->plan.automatic && !curvature_is_convex(&solver->curvature)
                          ? auto_for_indefinite()
                          : solver->plan;
    survey->method = plan.method->name;
    survey->reason = plan.reason;
    survey->spectrum = solver->curvature.measured;
    for (size_t j = 0; survey->spectrum.diagonal && j < model->space.n; j++) {
        survey->least_diagonal = fmin(survey->least_diagonal, survey->spectrum.diagonal[j]);
        survey->greatest_diagonal = fmax(survey->greatest_diagonal, survey->spectrum.diagonal[j]);
    }
    survey->spectrum.diagonal = survey->spectrum.weights = NULL;
    return true;
}

bool solve_survey(const gm_problem *problem, const gm_settings *settings, survey *survey,
                  gm_error *error) {
    solver solver;
    gm_result unused;
    const bool ok = solver_open(&solver, problem, settings, (series){0}, &unused, error) &&
                    take_survey(&solver, survey, error);
    return solver_close(&solver, ok, error);
}
