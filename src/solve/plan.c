#include "solve/plan.h"

#include "base/scalar.h"
#include "base/text.h"
#include "solve/auto/auto.h"

/* In the order of their TAKES_ bits. */
static const char *const parameter_options[] = {
    "--step-size", "--beta",         "--epsilon",   "--f-star", "--average",  "--weights",
    "--restart",   "--precondition", "--abs-tol",   "--duals",  "--momentum", "--order",
    "--batch",     "--steps",        "--lookahead", "--inner"};

static unsigned parameters_in(const solve_settings *settings) {
    const char *const *formulas = settings->formulas;
    return (is_given(settings->step_size) || formulas[FORMULA_STEP] ? TAKES_STEP_SIZE : 0) |
           (is_given(settings->lookahead) || formulas[FORMULA_LOOKAHEAD] ? TAKES_LOOKAHEAD : 0) |
           (settings->inner ? TAKES_INNER : 0) | (is_given(settings->beta) ? TAKES_BETA : 0) |
           (is_given(settings->epsilon) ? TAKES_EPSILON : 0) |
           (is_given(settings->f_star) ? TAKES_F_STAR : 0) |
           (settings->average ? TAKES_AVERAGE : 0) | (settings->weights ? TAKES_WEIGHTS : 0) |
           (settings->restart ? TAKES_RESTART : 0) |
           (settings->precondition ? TAKES_PRECONDITION : 0) |
           (is_given(settings->abs_tol) ? TAKES_ABS_TOL : 0) | (settings->duals ? TAKES_DUALS : 0) |
           (is_given(settings->momentum) || formulas[FORMULA_MOMENTUM] ? TAKES_MOMENTUM : 0) |
           (settings->order ? TAKES_ORDER : 0) | (settings->batch ? TAKES_BATCH : 0) |
           (settings->steps ? TAKES_STEPS : 0);
}

bool plan_asks_for_gradient_method(const solve_settings *settings) {
    return settings->step || parameters_in(settings) & ~(unsigned)(TAKES_ABS_TOL | TAKES_DUALS);
}

static bool has_rule(const method *method, const step_rule *rule) {
    for (size_t i = 0; method_step_at(method, i); i++)
        if (method_step_at(method, i) == rule)
            return true;
    return false;
}

/* Lists the methods that suit the model and have the rule, and returns the first. NULL asks
 * nothing of either. */
static const method *methods_with(const model *model, const step_rule *rule, name_list *names) {
    const method *first = NULL, *method;
    for (size_t i = 0; (method = method_at(i)); i++) {
        if ((model && !method_suits(method, model)) || (rule && !has_rule(method, rule)))
            continue;
        if (names)
            name_list_add(names, method->name);
        first = first ? first : method;
    }
    return first;
}

static const method *find_method(const char *name, gm_error *error) {
    if (method_named(name))
        return method_named(name);
    name_list names = {"auto"};
    methods_with(NULL, NULL, &names);
    check_choice("--method", name, names.text, error);
    return NULL;
}

static const step_rule *find_rule(const char *name, gm_error *error) {
    name_list names = {0};
    const step_rule *rule;
    for (size_t i = 0; (rule = step_rule_at(i)); i++) {
        if (text_is(name, rule->name))
            return rule;
        name_list_add(&names, rule->name);
    }
    check_choice("--step", name, names.text, error);
    return NULL;
}

static bool check_fit(const plan *plan, const model *model, gm_error *error) {
    name_list methods = {0}, rules = {0};
    if (!method_suits(plan->method, model)) {
        methods_with(model, NULL, &methods);
        return fail_input(error, "--method %s cannot take this problem%s; choose from: auto, %s",
                          plan->method->name,
                          matrix_has_entries(matrix_stored_form(model->product.matrix))
                              ? ""
                              : ", where only products with A are available",
                          methods.text);
    }
    if (!plan->rule || has_rule(plan->method, plan->rule))
        return true;
    const bool elsewhere = methods_with(model, plan->rule, &methods);
    if (!plan->method->steps)
        return fail_input(error, "--method %s takes no --step; leave it out%s%s",
                          plan->method->name, elsewhere ? ", or choose from: --method " : "",
                          methods.text);
    for (size_t i = 0; method_step_at(plan->method, i); i++)
        name_list_add(&rules, method_step_at(plan->method, i)->name);
    return fail_input(error, "--method %s cannot take --step %s; choose from: %s%s%s",
                      plan->method->name, plan->rule->name, rules.text,
                      elsewhere ? "; or keep the step with --method " : "", methods.text);
}

static bool refuse_parameter(const plan *plan, unsigned bit, gm_error *error) {
    name_list methods = {0}, rules = {0};
    for (size_t i = 0; method_at(i); i++)
        if (method_at(i)->takes >> bit & 1)
            name_list_add(&methods, method_at(i)->name);
    for (size_t i = 0; step_rule_at(i); i++)
        if (step_rule_at(i)->takes >> bit & 1)
            name_list_add(&rules, step_rule_at(i)->name);
    const bool names_step = plan->rule && !plan->automatic;
    return fail_input(error, "%s would be ignored by --method %s%s%s; it goes with %s%s%s%s%s",
                      parameter_options[bit], plan->automatic ? "auto" : plan->method->name,
                      names_step ? " --step " : "", names_step ? plan->rule->name : "",
                      methods.text[0] ? "--method " : "", methods.text,
                      methods.text[0] && rules.text[0] ? " or " : "",
                      rules.text[0] ? "--step " : "", rules.text);
}

static bool check_parameters(const plan *plan, const solve_settings *settings, gm_error *error) {
    const unsigned given = parameters_in(settings);
    const unsigned ignored = given & ~(plan->method->takes | (plan->rule ? plan->rule->takes : 0));
    const unsigned lacking = plan->rule ? plan->rule->needs & ~given : 0;
    if (ignored)
        return refuse_parameter(plan, (unsigned)__builtin_ctz(ignored), error);
    return !lacking || fail_input(error, "--step %s needs %s", plan->rule->name,
                                  parameter_options[__builtin_ctz(lacking)]);
}

static bool take_preconditioner(plan *plan, const preconditioner_kind *kind, const model *model,
                                gm_error *error) {
    if (!plan->method->takes_any_preconditioner)
        return fail_input(
            error, "--precondition %s is for cg, lsmr and mprgp; choose from: none, diagonal",
            kind->name);
    name_list fitting = {0};
    for (size_t i = 0; preconditioner_kind_at(i); i++)
        if (!preconditioner_kind_at(i)->suits || preconditioner_kind_at(i)->suits(model))
            name_list_add(&fitting, preconditioner_kind_at(i)->name);
    plan->preconditioner = kind;
    return kind->suits(model) || fail_input(error, "--precondition %s needs %s; choose from: %s",
                                            kind->name, kind->needs, fitting.text);
}

static bool check_preconditioner(plan *plan, const solve_settings *settings, const model *model,
                                 gm_error *error) {
    const preconditioner_kind *kind = preconditioner_kind_named(settings->precondition);
    if (kind && kind->set_up)
        return take_preconditioner(plan, kind, model, error);
    if (!plan->rule || !text_is(settings->precondition, "diagonal"))
        return true;
    if (!model_has_constant_hessian(model) || model->prox.couples)
        return fail_input(error, "--precondition diagonal does not go with this loss or these "
                                 "terms; --method auto copes with raw units");
    if (!prox_is_separable(&model->prox))
        return fail_input(error,
                          "--precondition diagonal needs a box or no set: scaled, the %s has no "
                          "cheap projection. "
                          "--method auto copes with raw units there",
                          model->prox.set.kind->name);
    return method_takes_diagonal(plan->method, model) ||
           fail_input(
               error,
               "--precondition diagonal needs the diagonal of A, which an operator does not give");
}

static bool take_formulas(plan *plan, const solve_settings *settings, gm_error *error) {
    const method *method = plan->method;
    if (coefficients_use(settings, OPT_STEP_SIZE, VARIABLE_K)) {
        if (plan->rule != &step_constant ||
            !(method == &method_gm || method == &method_subgrad || method == &method_sgd ||
              method->takes & TAKES_MOMENTUM))
            return fail_input(error, "a --step-size with k in it goes with --method gm, apg, "
                                     "heavy-ball, subgrad or sgd, and no other --step");
        plan->rule = &step_formula;
    }
    if (method->when_typed && (parameters_in(settings) & TAKES_MOMENTUM ||
                               (plan->rule != method->steps[0] && plan->rule != method->steps[1])))
        plan->method = method->when_typed;
    return true;
}

/* With no method named, an option that belongs to some methods still asks for one of them. */
static plan plan_for_options(chooser *chooser, unsigned given) {
    const model *model = chooser->model;
    const char *reason = "an option of the gradient methods was given";
    if (model->prox.is_costly || given & (TAKES_ABS_TOL | TAKES_DUALS))
        return auto_for_multipliers(chooser, "the constraints or the options call for multipliers");
    if (given == TAKES_PRECONDITION && method_suits(&method_mprgp, model))
        return (plan){!model_is_plain(model)          ? &method_mprgp
                      : model_is_least_squares(model) ? &method_lsmr
                                                      : &method_cg,
                      NULL,
                      true,
                      "--precondition was given",
                      false,
                      NULL};
    return model_is_smooth(model)
               ? (plan){&method_agm, &step_armijo, true, reason, true, NULL}
               : (plan){&method_subgrad, &step_diminishing, true, reason, true, NULL};
}

/* An option that the usual methods cannot take stands for the first that can. */
static const method *method_implied(unsigned given) {
    const unsigned own =
        given & (TAKES_MOMENTUM | TAKES_LOOKAHEAD | TAKES_ORDER | TAKES_BATCH | TAKES_INNER);
    for (size_t i = 0; own && method_at(i); i++)
        if ((method_at(i)->takes & own) == own && !method_at(i)->when_typed)
            return method_at(i);
    return NULL;
}

static bool find_names(plan *plan, const solve_settings *settings, gm_error *error) {
    *plan = (struct plan){0};
    const bool named = settings->method && !text_is(settings->method, "auto");
    if (named && !(plan->method = find_method(settings->method, error)))
        return false;
    if (!settings->method)
        plan->method = method_implied(parameters_in(settings));
    if (!plan->method && !settings->step && coefficients_use(settings, OPT_STEP_SIZE, VARIABLE_K))
        plan->method = &method_gm;
    if (!settings->step && settings->steps &&
        (!plan->method || has_rule(plan->method, &step_schedule)))
        plan->rule = &step_schedule;
    return !settings->step || (plan->rule = find_rule(settings->step, error));
}

bool plan_check_names(const solve_settings *settings, gm_error *error) {
    return find_names(&(plan){0}, settings, error);
}

bool plan_from_settings(plan *plan, chooser *chooser, gm_error *error) {
    const solve_settings *settings = chooser->settings;
    const model *model = chooser->model;
    if (!find_names(plan, settings, error))
        return false;
    if (!plan->method && plan->rule)
        plan->method = methods_with(model, plan->rule, NULL);
    if (!plan->method && plan->rule)
        plan->method = methods_with(model, NULL, NULL);
    if (!methods_with(model, NULL, NULL))
        return fail_input(
            error,
            "no method takes this problem; without --intercept, or with another set, some would");
    if (!model_is_smooth(model) && is_given(settings->lipschitz))
        return fail_input(error, "--lipschitz would be ignored: lad and quantile have no gradient");
    if (!model_is_smooth(model) &&
        (settings->steps_over_lipschitz || coefficients_use(settings, OPTION_COUNT, VARIABLE_L)))
        return fail_input(error, "lad and quantile have no L; give --step-size as a plain number");
    if (!plan->method && !parameters_in(settings))
        return true;
    if (!plan->method)
        *plan = plan_for_options(chooser, parameters_in(settings));

    if (!plan->rule && plan->method->steps)
        plan->rule = plan->method->steps[0];
    return check_fit(plan, model, error) && check_parameters(plan, settings, error) &&
           check_preconditioner(plan, settings, model, error) &&
           take_formulas(plan, settings, error);
}
