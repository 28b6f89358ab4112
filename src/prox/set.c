#include "prox/set.h"

#include "base/scalar.h"
#include "base/text.h"
#include "linalg/operator/matrix.h"

#include <stdarg.h>
#include <stdio.h>

static const set_kind *const kinds[] = {&set_none,      &set_nonneg, &set_box,     &set_ball,
                                        &set_halfspace, &set_affine, &set_simplex, &set_l1ball,
                                        &set_budget,    &set_linear};

/* In the order of their bits. */
static const char *const parameter_names[] = {"lower",  "upper",     "radius",     "center",
                                              "normal", "offset",    "con-matrix", "con-rhs",
                                              "sum",    "con-lower", "con-upper"};

const set_kind *set_kind_at(size_t index) {
    return index < COUNT_OF(kinds) ? kinds[index] : NULL;
}

const set_kind *set_kind_named(const char *name) {
    for (size_t i = 0; i < COUNT_OF(kinds); i++)
        if (text_is(name, kinds[i]->name))
            return kinds[i];
    return NULL;
}

unsigned set_parameter_named(const char *name) {
    for (size_t i = 0; i < COUNT_OF(parameter_names); i++)
        if (text_is(name, parameter_names[i]))
            return 1u << i;
    return 0;
}

unsigned set_parameters_in(const set_spec *given) {
    return (given->lower ? SET_LOWER : 0) | (given->upper ? SET_UPPER : 0) |
           (is_given(given->radius) ? SET_RADIUS : 0) | (given->center ? SET_CENTER : 0) |
           (given->normal ? SET_NORMAL : 0) | (is_given(given->offset) ? SET_OFFSET : 0) |
           (given->con_matrix ? SET_CON_MATRIX : 0) | (given->con_rhs ? SET_CON_RHS : 0) |
           (is_given(given->sum) ? SET_SUM : 0) | (given->con_lower ? SET_CON_LOWER : 0) |
           (given->con_upper ? SET_CON_UPPER : 0);
}

bool set_is_given_as_box(const set_spec *given) {
    const set_kind *kind = given->name ? set_kind_named(given->name) : &set_box;
    return (kind == &set_none || kind == &set_nonneg || kind == &set_box) &&
           !(set_parameters_in(given) & ~set_box.accepts);
}

bool set_is_given_as_ball(const set_spec *given) {
    return given->name ? text_is(given->name, set_ball.name) : given->center != NULL;
}

bool set_is_given_a_sum(const set_spec *given) {
    return is_given(given->sum) || (given->name && is_among(given->name, "simplex, budget"));
}

static name_list options_of(unsigned parameters) {
    name_list list = {0};
    for (size_t i = 0; i < COUNT_OF(parameter_names); i++)
        if (parameters >> i & 1)
            text_append(list.text, sizeof list.text, "%s--%s", list.text[0] ? " and " : "",
                        parameter_names[i]);
    return list;
}

/* Lists the kinds that take all these parameters, and returns the only one, if only one does. */
static const set_kind *kinds_taking(unsigned parameters, name_list *names) {
    const set_kind *found = NULL, *kind;
    size_t count = 0;
    for (size_t i = 0; (kind = set_kind_at(i)); i++) {
        if (parameters & ~kind->accepts)
            continue;
        name_list_add(names, kind->name);
        if (kind->is_general && count > 0)
            continue;
        found = kind;
        count++;
    }
    return count == 1 ? found : NULL;
}

static const set_kind *choose_kind(const char *name, unsigned parameters, gm_error *error) {
    name_list fitting = {0};
    const set_kind *kind = name ? set_kind_named(name) : &set_none;
    if (!kind) {
        kinds_taking(0, &fitting);
        check_choice("--constraint", name, fitting.text, error);
        return NULL;
    }
    const unsigned ignored = parameters & ~kind->accepts;
    if (!ignored)
        return kind;
    const set_kind *implied = kinds_taking(parameters, &fitting);
    if (!fitting.text[0])
        return null_input(error, "no one constraint takes %s", options_of(parameters).text);
    if ((kind == &set_affine || kind == &set_simplex) &&
        !(ignored & ~(unsigned)(SET_LOWER | SET_UPPER)))
        return kind == &set_affine ? &set_linear : &set_budget;
    if (name)
        return null_input(error, "--constraint %s would ignore %s; choose from: %s", name,
                          options_of(ignored).text, fitting.text);
    return implied ? implied
                   : null_input(error, "%s needs a --constraint; choose from: %s",
                                options_of(parameters).text, fitting.text);
}

bool set_create(set *set, const set_spec *given, space space, double tol, cache *cache, pool *pool,
                gm_error *error) {
    const unsigned parameters = set_parameters_in(given);
    const set_kind *kind = choose_kind(given->name, parameters, error);
    if (!kind)
        return false;
    if (kind->needs & ~parameters)
        return fail_input(error, "--constraint %s needs %s", kind->name,
                          options_of(kind->needs & ~parameters).text);
    *set = (struct set){.kind = kind, .space = space, .tol = tol, .cache = cache};
    return kind->create(set, given, pool, error);
}

bool set_is_empty_because(set *set, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(set->empty, sizeof set->empty, format, arguments);
    va_end(arguments);
    return true;
}

bool set_is_crossed(set *set, crossed_bounds crossed) {
    set->has_crossed_bounds = true;
    set->crossed = crossed;
    return set_is_empty_because(
        set, "%s%zu cannot lie between its lower bound %.15g and its upper bound %.15g",
        crossed.is_row ? "row " : "x", crossed.index + 1, crossed.low, crossed.high);
}

bool require_finite(const char *option, const double *values, size_t count, gm_error *error) {
    for (size_t i = 0; values && i < count; i++)
        if (!isfinite(values[i]))
            return count == 1 ? fail_input(error, "%s must be finite", option)
                              : fail_input(error, "entry %zu of %s is not finite", i + 1, option);
    return true;
}

bool check_con_matrix(const set *set, const set_spec *given, gm_error *error) {
    const gm_matrix *c = given->con_matrix;
    if (c->cols != set->space.n)
        return fail_input(error, "--con-matrix has %zu columns, but there are %zu variables",
                          c->cols, set->space.n);
    if (!matrix_has_entries(c))
        return fail_input(error, "--con-matrix is factorised, so it cannot be matrix-free");
    if (c->largest > 1e150 || (c->largest > 0 && c->largest < 1e-150))
        return fail_input(error, "--con-matrix has entries of size %g; rescale it", c->largest);
    return require_finite("--con-rhs", given->con_rhs, c->rows, error);
}
