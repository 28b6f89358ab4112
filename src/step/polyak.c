/* h_k = (F(x_k) - F*) / |g_k|^2, with the user's F*. */
#include "step/step.h"

#include <math.h>

static double choose(stepper *stepper) {
    const trial *trial = &stepper->trial;
    const double excess = trial->origin->f + trial->model->constant - stepper->settings->f_star;
    if (excess <= 0) {
        stepper->stuck = "the objective has reached --f-star, which is no proof that it is least";
        return 0;
    }
    const double h = excess / stepper_gradient2(stepper);
    return isfinite(h) ? h : stepper->natural;
}

const step_rule step_polyak = {.name = "polyak",
                               .summary = "(F - f-star) / |g|^2",
                               .takes = TAKES_F_STAR,
                               .needs = TAKES_F_STAR,
                               .choose = choose};
