/* h_k = h0 / sqrt(k + 1), k from 0. */
#include "step/step.h"

#include <math.h>

static double choose(stepper *stepper) {
    return stepper->first / sqrt((double)stepper->count + 1);
}

const step_rule step_diminishing = {.name = "diminishing",
                                    .summary = "h0 / sqrt(k + 1)",
                                    .takes = TAKES_STEP_SIZE,
                                    .uses_radius = true,
                                    .choose = choose};
