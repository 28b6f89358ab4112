/* Double or bisect until F falls by between 1/4 and 3/4 of the linear prediction, or a longer
 * step no longer moves the point. Each search starts from the last step. */
#include "base/scalar.h"
#include "step/step.h"

static double choose(stepper *stepper) {
    double h;
    if (!stepper_stood_still(stepper, &h))
        h = fmin(stepper->count ? stepper->previous : stepper->first, stepper->longest);
    double too_short = 0, too_long = INFINITY, short_length2 = 0;
    for (int trials = 0; trials < MAX_TRIALS && h > too_short && h < too_long; trials++) {
        const trial *trial = stepper_try(stepper, h);
        if (too_short > 0 && at_most(trial->length2, short_length2))
            return h;
        const double predicted = trial_linear_decrease(trial);
        const double actual = predicted - trial->form / 2;
        if (!(actual >= predicted / 4) || !isfinite(actual)) {
            too_long = h;
        } else if (actual > 3 * predicted / 4) {
            too_short = h;
            short_length2 = trial->length2;
        } else {
            return h;
        }
        h = isinf(too_long) ? fmin(2 * h, stepper->longest) : (too_short + too_long) / 2;
    }
    return too_short > 0 ? too_short : stepper_give_up(stepper);
}

const step_rule step_goldstein = {.name = "goldstein",
                                  .summary = "a decrease of 1/4 to 3/4 of the linear prediction",
                                  .takes = TAKES_STEP_SIZE,
                                  .choose = choose};
