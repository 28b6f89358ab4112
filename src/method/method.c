#include "method/method.h"

#include "base/scalar.h"
#include "base/text.h"
#include "problem/linear_bound.h"

static const method *const methods[] = {&method_gm, &method_agm, &method_apg, &method_subgrad};

const method *method_at(size_t index) {
    return index < COUNT_OF(methods) ? methods[index] : NULL;
}

static bool wants_linear_bound(const run *run) {
    const curvature *curvature = run->curvature;
    return linear_bound_exists(run->model) && curvature_is_convex(curvature) &&
           !(curvature->lipschitz <= WELL_CONDITIONED * curvature->mu);
}

void run_report(run *run, const point *at, double step, double strong_bound) {
    const measure measure = optimality_measure(run->test, at);
    const double rounding = 1e-9 * (fabs(measure.objective) + fabs(run->start->f));
    if (strong_bound > measure.objective + rounding)
        curvature_bound_failed(run->curvature);
    if (wants_linear_bound(run))
        run->best_linear_bound = fmax(run->best_linear_bound, linear_bound(run->model, at));
    const double bound = fmax(run->curvature->mu > 0 ? strong_bound : NAN, run->best_linear_bound);
    const bool holds = isfinite(bound) && curvature_is_convex(run->curvature);
    run->now = (progress){at, measure, step, holds ? bound : NAN, NULL};
}

bool run_stepper(const run *run, stepper *stepper, const point *origin, double natural, pool *pool,
                 gm_error *error) {
    *stepper = (struct stepper){.rule = run->rule,
                                .settings = run->settings,
                                .curvature = run->curvature,
                                .natural = given_or(natural, 1 / run->curvature->lipschitz)};
    return stepper_init(stepper, run->model, origin, pool, error);
}
