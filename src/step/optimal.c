/* h = 2 / (mu + L), the constant step with the best linear rate. */
#include "base/scalar.h"
#include "step/step.h"

static bool prepare(stepper *stepper, pool *pool, gm_error *error) {
    (void)pool;
    const double mu = given_or(stepper->settings->mu, stepper->curvature->mu);
    if (!(mu > 0))
        return fail_input(error, "--step optimal needs mu > 0, and none could be proven; give --mu "
                                 "or --l2, or choose --step constant, exact or armijo");
    stepper->first = 2 / (mu + stepper->curvature->lipschitz);
    return true;
}

static double choose(stepper *stepper) {
    return stepper->first;
}

const step_rule step_optimal = {.name = "optimal",
                                .summary = "2/(mu + L); needs mu > 0",
                                .is_fixed = true,
                                .uses_radius = true,
                                .needs_mu = true,
                                .prepare = prepare,
                                .choose = choose};
