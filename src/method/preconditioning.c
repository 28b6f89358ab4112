
#include "method/method.h"

inverse preconditioner_as_held(preconditioner *preconditioner, size_t count,
                               const size_t *variables) {
    return (inverse){count,
                     variables,
                     preconditioner->apply,
                     preconditioner,
                     preconditioner->cost,
                     preconditioner->is_proven ? QUALITY_BOUNDED : QUALITY_APPROXIMATE,
                     .least = preconditioner->least};
}

/* Iterations with it are few, or a probe with it would cost more than the usual one. */
enum { MOST_PROBE_STEPS = 60 };

static bool probe(run *run, preconditioner *made, gm_error *error) {
    model *model = run->model;
    spectrum *spectrum = &run->curvature->measured;
    if (spectrum->convexity != CONVEX_PROBED || spectrum->depth >= DEPTH_CONVEXITY)
        return true;
    return (!made || preconditioner_probe(made, model, spectrum, MOST_PROBE_STEPS, error)) &&
           ((made && made->is_probed) ||
            spectrum_measure(spectrum, model, (spectrum_effort){.depth = DEPTH_CONVEXITY}, NULL,
                             error));
}

bool run_precondition(run *run, preconditioner **out, inverse *held, gm_error *error) {
    model *model = run->model;
    const size_t products = model->product.count;
    *out = NULL;
    if (!run->preconditioner)
        return true;
    *out = preconditioner_for(run->preconditioner, model, &run->curvature->measured, error);
    if ((!*out && (error->code != GM_ERROR_INPUT || run->settings->precondition)) ||
        !probe(run, *out, error))
        return false;
    run->setup_products += model->product.count - products;
    run->work += run->preconditioner->cost(model, &(structure){0}).set_up;
    run->preconditioner = *out ? run->preconditioner : NULL;
    if (*out) {
        *held = preconditioner_as_held(*out, model->space.n, NULL);
        run->held = held;
    }
    return true;
}
