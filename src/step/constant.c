/* h = h0 */
#include "step/step.h"

static double choose(stepper *stepper) {
    return stepper->first;
}

const step_rule step_constant = {.name = "constant",
                                 .summary = "h0, by default 1/L",
                                 .takes = TAKES_STEP_SIZE,
                                 .is_fixed = true,
                                 .uses_radius = true,
                                 .choose = choose};
