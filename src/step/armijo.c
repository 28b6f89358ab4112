/* Backtracking: halve the trial until h d'Hd <= d'd. The first trial is h0, by default the exact
 * step along the gradient; each later one is twice the last step. */
#include "base/scalar.h"
#include "step/step.h"

static double first_trial(stepper *stepper) {
    double retry;
    if (stepper->count > 0)
        return stepper_stood_still(stepper, &retry) ? retry : 2 * stepper->previous;
    if (is_given(stepper->settings->step_size))
        return stepper->first;
    return given_or(trial_cauchy_step(&stepper->trial), stepper->natural);
}

static double choose(stepper *stepper) {
    double h = fmin(first_trial(stepper), stepper->longest);
    for (int trials = 0; trials < MAX_TRIALS && h > 0; trials++, h /= 2)
        if (trial_descends(stepper_try(stepper, h)))
            return h;
    return stepper_give_up(stepper);
}

const step_rule step_armijo = {.name = "armijo",
                               .summary = "backtracking from twice the last step; needs no L",
                               .takes = TAKES_STEP_SIZE,
                               .choose = choose};
