/* A solver's options and results, by their names. */
#include "api/text.h"
#include "base/scalar.h"
#include "io/output/trace.h"
#include "solve/handle.h"

#include <string.h>

/* A change in the making. The handle takes it only if it is whole. */
typedef struct change {
    option_id id;
    problem_spec problem;
    solve_settings settings;
    pool scratch;
} change;

static option_values values_of(change *self) {
    return (option_values){&self->problem, &self->settings};
}

const char *gm_solver_option_name(size_t index) {
    for (option_id id = 0; id < OPTION_COUNT; id++)
        if (option_table[id].home != IN_PROGRAM && index-- == 0)
            return option_table[id].name;
    return NULL;
}

static bool refuse_name(const char *kind, const char *name, const char *(*name_at)(size_t),
                        gm_error *error) {
    char names[GM_MESSAGE_SIZE] = "";
    for (size_t i = 0; name_at(i); i++)
        text_append(names, sizeof names, "%s%s", i ? ", " : "", name_at(i));
    error_set(error, GM_ERROR_INPUT, "unknown %s '%s'", kind, span_excerpt(span_of(name)).text);
    suggest_choices(error, name, names);
    return false;
}

static void restore_default(change *self) {
    problem_spec problem = problem_defaults(GM_LSQ, NULL, NULL);
    solve_settings settings = settings_defaults();
    memcpy(option_field(values_of(self), self->id),
           option_field((option_values){&problem, &settings}, self->id),
           option_table[self->id].size);
    if (option_table[self->id].takes_formula)
        self->settings.formulas[option_table[self->id].formula_slot] = NULL;
    self->settings.compute_reference &= self->id != OPT_REFERENCE;
    self->settings.steps_over_lipschitz &=
        is_given(self->settings.step_size) || self->settings.steps;
}

static bool begin(change *self, gm_solver *solver, const char *name, gm_error *error) {
    *self =
        (change){option_named(name), solver->problem, solver->settings, {.stock = &solver->stock}};
    if (self->id == OPTION_COUNT || option_table[self->id].home == IN_PROGRAM)
        return refuse_name("option", name, gm_solver_option_name, error);
    restore_default(self);
    return true;
}

static gm_code finish(change *self, gm_solver *solver, bool ok, gm_error *error) {
    ok = ok && handle_take(solver, &self->problem, &self->settings, error);
    pool_free(&self->scratch);
    return ok ? GM_OK : error->code;
}

gm_code gm_solver_for_matrix(const gm_matrix *a, gm_solver **solver, gm_error *error) {
    *solver = a ? array_new(1, sizeof **solver) : NULL;
    if (*solver)
        **solver = (gm_solver){problem_defaults(GM_LSQ, a, NULL), settings_defaults(),
                               .keeps_memory = true, .own.are_kept = true};
    return *solver || (a ? fail_memory(error) : fail_input(error, "A is missing")) ? GM_OK
                                                                                   : error->code;
}

void gm_solver_set_callbacks(gm_solver *solver, void (*observe)(void *, const gm_iterate *),
                             void (*notice)(void *, const char *), bool (*should_stop)(void *),
                             void *context) {
    solver->settings.observe = observe;
    solver->settings.notice = notice;
    solver->settings.should_stop = should_stop;
    solver->settings.context = context;
}

void gm_solver_require_duals(gm_solver *solver, bool are_required) {
    solver->own.requires_duals = are_required;
}

static bool take_vector(change *self, const double *values, size_t count, gm_error *error) {
    const option_info *info = &option_table[self->id];
    if (info->type != TYPE_VECTOR)
        return fail_input(error, "%s cannot be a vector", info->flag);
    self->settings.step_count = self->id == OPT_STEPS ? count : self->settings.step_count;
    const size_t length = option_length(values_of(self), self->id);
    if (info->extent == PER_CONSTRAINT && length == 0)
        return fail_input(error, "%s needs --con-matrix first", info->flag);
    if (count != length && count != 1)
        return fail_input(error, "%s has %zu entries, but needs %zu, or one to repeat", info->flag,
                          count, length);
    double *repeated = count < length ? pool_room(&self->scratch, length, sizeof *repeated) : NULL;
    for (size_t k = 0; repeated && k < length; k++)
        repeated[k] = values[0];
    *(const double **)option_field(values_of(self), self->id) = repeated ? repeated : values;
    return pool_ok(&self->scratch, error);
}

gm_code gm_solver_set_vector(gm_solver *solver, const char *name, const double *values,
                             size_t count, gm_error *error) {
    change self;
    const bool ok =
        begin(&self, solver, name, error) && (!values || take_vector(&self, values, count, error));
    return finish(&self, solver, ok, error);
}

gm_code gm_solver_set_number(gm_solver *solver, const char *name, double value, gm_error *error) {
    change self;
    const bool ok =
        begin(&self, solver, name, error) &&
        (option_table[self.id].type == TYPE_VECTOR
             ? take_vector(&self, &value, 1, error)
             : option_store_number(self.id, value, option_field(values_of(&self), self.id), error));
    return finish(&self, solver, ok, error);
}

gm_code gm_solver_set_text(gm_solver *solver, const char *name, const char *text, gm_error *error) {
    change self;
    const bool ok =
        begin(&self, solver, name, error) &&
        (!text || option_set_text(values_of(&self), self.id, text, &self.scratch, error));
    return finish(&self, solver, ok, error);
}

gm_code gm_solver_set_matrix(gm_solver *solver, const char *name, const gm_matrix *matrix,
                             gm_error *error) {
    change self;
    const bool ok =
        begin(&self, solver, name, error) &&
        option_store_matrix(self.id, matrix, option_field(values_of(&self), self.id), error);
    return finish(&self, solver, ok, error);
}

typedef struct named_result {
    const char *name;
    double number;
    const char *text;
    bool is_text;
} named_result;

#define AS_double(value) .number = (value)
#define AS_size_t(value) .number = (double)(value)
#define AS_int(value) .number = (value)
#define AS_bool(value) .number = (value)
#define AS_static_text(value) .text = (value), .is_text = true
#define NAMED_RESULT(type, field) {#field, AS_##type(result->field)},

/* Without a name past the last. */
static named_result result_at(const solve_result *result, size_t index) {
    const named_result all[] = {{"status", AS_static_text(gm_status_name(result->status))},
                                {"message", AS_static_text(result->message)},
                                RESULTS(NAMED_RESULT)};
    return index < COUNT_OF(all) ? all[index] : (named_result){0};
}

double gm_iterate_value(const gm_iterate *iterate, const char *name) {
    return trace_value_named((const trace_row *)iterate, name);
}

const char *gm_solver_result_name(size_t index) {
    return result_at(&(solve_result){0}, index).name;
}

static bool find_result(const gm_solver *solver, const char *name, bool is_text,
                        named_result *found, gm_error *error) {
    if (!solver->has_result)
        return fail_input(error, "there is no result until a solve has succeeded");
    for (size_t i = 0; (*found = result_at(&solver->result, i)).name; i++)
        if (text_is(name, found->name))
            return found->is_text == is_text ||
                   fail_input(error, "the result %s is %s", name, is_text ? "a number" : "text");
    return refuse_name("result", name, gm_solver_result_name, error);
}

gm_code gm_solver_get_number(const gm_solver *solver, const char *name, double *value,
                             gm_error *error) {
    named_result found;
    if (!find_result(solver, name, false, &found, error))
        return error->code;
    *value = found.number;
    return GM_OK;
}

gm_code gm_solver_get_text(const gm_solver *solver, const char *name, const char **text,
                           gm_error *error) {
    named_result found;
    if (!find_result(solver, name, true, &found, error))
        return error->code;
    *text = found.text;
    return GM_OK;
}

gm_code gm_solver_get_vector(const gm_solver *solver, const char *name, const double **values,
                             size_t *count, gm_error *error) {
    named_result status;
    if (!check_choice("the vector", name, "duals, certificate", error) ||
        !find_result(solver, "status", true, &status, error))
        return error->code;
    const own_vectors *own = &solver->own;
    const bool is_duals = text_is(name, "duals");
    *values = is_duals ? own->duals : own->certificate;
    *count = !own->are_kept ? 0
             : is_duals     ? gm_status_has_point(solver->result.status) * own->dual_count
                            : solver->result.certificate_size;
    return GM_OK;
}
