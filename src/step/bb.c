/* Barzilai-Borwein: h = d'd / d'Hd for the last step d. It is halved until F lies a little below
 * the highest of its recent values (the safeguard of Grippo, Lampariello and Lucidi). */
#include "base/scalar.h"
#include "step/step.h"

enum { MEMORY = 10 };
#define SUFFICIENT 1e-4

typedef struct bb {
    double above[MEMORY]; /* recent values of F less the current one, summed from exact changes */
} bb;

static void remember(bb *self, size_t count, double change) {
    for (size_t i = 0; i < MEMORY; i++)
        self->above[i] -= change;
    self->above[count % MEMORY] = 0;
}

static double first_trial(const stepper *stepper) {
    const trial *last = &stepper->trial;
    if (stepper->count == 0)
        return stepper->first;
    double retry;
    if (stepper_stood_still(stepper, &retry))
        return retry;
    return last->form > 0 ? last->length2 / last->form : 2 * stepper->previous;
}

static double choose(stepper *stepper) {
    bb *self = stepper->state;
    double headroom = 0;
    for (size_t i = 0; i < MEMORY; i++)
        headroom = fmax(headroom, self->above[i]);
    double h = fmin(first_trial(stepper), stepper->longest);
    for (int trials = 0; trials < MAX_TRIALS && h > 0; trials++, h /= 2) {
        const trial *trial = stepper_try(stepper, h);
        const double predicted = trial_linear_decrease(trial);
        const double change = trial->form / 2 - predicted;
        if (isfinite(change) && change <= headroom - SUFFICIENT * predicted) {
            remember(self, stepper->count, change);
            return h;
        }
    }
    return stepper_give_up(stepper);
}

const step_rule step_bb = {.name = "bb",
                           .summary = "Barzilai-Borwein, with a non-monotone safeguard",
                           .takes = TAKES_STEP_SIZE,
                           .state_size = sizeof(bb),
                           .choose = choose};
