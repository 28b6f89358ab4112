/* h_k = E / |g_k|^2, which brings the best value within E/2 of F* in the limit. */
#include "step/step.h"

#include <math.h>

static double choose(stepper *stepper) {
    const double h = stepper->settings->epsilon / stepper_gradient2(stepper);
    return isfinite(h) ? h : stepper->natural;
}

const step_rule step_epsilon = {.name = "epsilon",
                                .summary = "epsilon / |g|^2",
                                .takes = TAKES_EPSILON,
                                .needs = TAKES_EPSILON,
                                .choose = choose};
