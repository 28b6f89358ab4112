/* h_k = h0 / |g_k|: moves of the fixed length h0. */
#include "base/scalar.h"
#include "step/step.h"

/* h0 is a length here, so the default is that of the natural first step. */
static bool prepare(stepper *stepper, pool *pool, gm_error *error) {
    (void)pool;
    (void)error;
    const double length = stepper->natural * sqrt(stepper_gradient2(stepper));
    if (!is_given(stepper->settings->step_size) && length > 0)
        stepper->first = length;
    return true;
}

static double choose(stepper *stepper) {
    const double h = stepper->first / sqrt(stepper_gradient2(stepper));
    return isfinite(h) ? h : stepper->natural;
}

const step_rule step_normalized = {.name = "normalized",
                                   .summary = "h0 / |g|: moves of fixed length",
                                   .takes = TAKES_STEP_SIZE,
                                   .prepare = prepare,
                                   .choose = choose};
