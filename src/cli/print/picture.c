#include "cli/print/picture.h"

#include "base/text.h"
#include "problem/validate.h"
#include "prox/set.h"
#include "solve/handle.h"

#include <stdlib.h>

/* Of the coefficients, by their largest magnitude. */
enum { MOST_NAMED = 12, MOST_DRAWN = 500 };

/* x1, x2, ... need no --trace-x here. */
static bool find_column(picture *self, const char *option, const char *name, trace_layout layout,
                        size_t variables, size_t *entry, gm_error *error) {
    name_list columns = {"iter, time, matvecs"};
    char *end = NULL;
    *entry = name[0] == 'x' && is_digit(name[1]) ? strtoul(name + 1, &end, 10) : 0;
    if (*entry >= 1 && *entry <= variables && !*end) {
        self->entries = size_max(self->entries, *entry);
        return true;
    }
    for (size_t i = 0; i < trace_measure_count(layout); i++)
        name_list_add(&columns, trace_measure_name(layout, i));
    for (size_t i = 0; trace_extra_name(layout, i); i++)
        name_list_add(&columns, trace_extra_name(layout, i));
    if (check_choice(option, name, columns.text, error)) {
        *entry = 0;
        return true;
    }
    text_append(error->message, sizeof error->message, ", x1 to x%zu%s", variables,
                layout.has_reference ? "" : "; --reference auto adds error and distance");
    return false;
}

/* Whether the plain quadratic is minimised from 0, on one rank. */
static bool starts_bare(const request *request) {
    const problem_spec *problem = &request->problem;
    return problem->objective == GM_QUADRATIC && problem->b && !request->settings.x0 &&
           problem->l1 + problem->l2 + problem->tv + problem->tikhonov == 0 && !problem->monotone &&
           !problem->constraint.name && !set_parameters_in(&problem->constraint) &&
           request->cluster->ranks <= 1;
}

static bool begin_convergence(picture *self, const request *request, trace_layout layout,
                              bool is_one_problem, gm_error *error) {
    figure *figure = &self->figure;
    if (!(figure->y_count ||
          figure_choose_columns(figure, layout.has_reference ? "error" : "grad_norm", error)))
        return false;
    for (size_t k = 0; k < figure->y_count; k++)
        if (!find_column(self, "--y", figure->y_names[k], layout, request->variables, &self->up[k],
                         error))
            return false;
    if (is_one_problem && text_is(figure->y_names[0], "error") &&
        is_among(figure->x_name, "iter, matvecs") && starts_bare(request) &&
        !figure_add_floor(figure, request->problem.a, request->problem.b, error))
        return false;
    return find_column(self, "--x", figure->x_name, layout, request->variables, &self->across,
                       error);
}

static bool begin_path(picture *self, const request *request, const char *remark, gm_error *error) {
    figure *figure = &self->figure;
    const char *const *names = request->names;
    if (request->variables != 2)
        return fail_input(error,
                          "--picture path needs two variables, and this problem has %zu; --x x1 "
                          "--y x2 draws two of them, without level sets",
                          request->variables);
    if (!validate_problem(&request->problem, error))
        return options_blame_named(request->options, error);
    landscape *landscape = landscape_of(&request->problem, &figure->pool, error);
    if (!landscape)
        return false;
    double x[2];
    solve_result found;
    const solve_settings settings = settings_defaults();
    const bool is_solved = solve_once(&request->problem, &settings, x, &found, &(gm_error){0}) &&
                           found.status == GM_OPTIMAL;
    landscape->minimiser = is_solved ? (place){x[0], x[1]} : (place){NAN, NAN};
    landscape->remark = remark;
    figure->landscape = landscape;
    figure->x_name = names && names[0][0] ? names[0] : "x1";
    figure->y_names[figure->y_count++] = names && names[1][0] ? names[1] : "x2";
    self->across = 1;
    self->up[0] = self->entries = 2;
    return true;
}

bool picture_begin(picture *self, const request *request, trace_layout layout, const char *remark,
                   gm_error *error) {
    const options *options = request->options;
    const char *path = option_text(options, OPT_PLOT), *kind = option_text(options, OPT_PICTURE);
    for (option_id id = 0; !path && id < OPTION_COUNT; id++)
        if (option_table[id].group == GROUP_PLOT && option_text(options, id))
            return fail_input(error, "%s would be ignored without --plot", option_table[id].flag);
    if (!picture_read_options(self, options, path, error))
        return false;
    if (!request->is_in_sweep && (self->kind == PICTURE_BAND || self->kind >= PICTURE_HEATMAP))
        return fail_input(
            error, "--picture %s compares the runs of a sweep; see gmsolve sweep --help", kind);
    if (self->kind >= PICTURE_HEATMAP)
        return true;
    if (self->kind == PICTURE_CONVERGENCE || self->kind == PICTURE_BAND)
        return begin_convergence(self, request, layout, path && !remark, error);
    if (picture_shows_fit(options))
        return picture_begin_fit(self, request, error);
    for (option_id id = OPT_PLOT_X;
         id <= (picture_shows_coefficients(options) ? OPT_PLOT_Y : OPT_LOG); id++)
        if (option_text(options, id))
            return fail_input(error, "%s would be ignored by --picture %s", option_table[id].flag,
                              kind);
    if (self->kind == PICTURE_PATH)
        return begin_path(self, request, remark, error);
    return request->is_in_sweep
               ? figure_choose_columns(&self->figure, "coefficient", error)
               : fail_input(error, "--picture coefficients draws x against a varied option, as in: "
                                   "gmsolve sweep --vary l1=10:0.01:50:log");
}

void picture_begin_run(picture *self, const char *label) {
    if (!self->failure.code)
        figure_begin_run(&self->figure, label, &self->failure);
}

void picture_name_run(picture *self, const char *label, const solve_result *result) {
    figure *figure = &self->figure;
    const char *copy = pool_text(&figure->pool, label, strlen(label));
    for (size_t k = 0;
         !self->failure.code && pool_ok(&figure->pool, &self->failure) && k < figure->y_count;
         k++) {
        figure->current[k].run_label = copy;
        figure->current[k].remark = result->variant;
        figure->current[k].bound_on = result->bound_on;
        figure->current[k].has_diverged = !gm_status_has_point(result->status);
    }
}

static double value_in(const trace_row *row, const char *name, size_t entry) {
    return entry ? row->base.x[entry - 1] : trace_value_named(row, name);
}

void picture_add_row(picture *self, const trace_row *row) {
    figure *figure = &self->figure;
    double heights[MOST_Y_COLUMNS] = {0};
    for (size_t k = 0; k < figure->y_count; k++)
        heights[k] = value_in(row, figure->y_names[k], self->up[k]);
    if (!self->failure.code)
        figure_add_row(figure, value_in(row, figure->x_name, self->across), heights,
                       row->base.rate_bound, &self->failure);
}

void picture_add_coefficients(picture *self, coefficient_paths paths) {
    figure *figure = &self->figure;
    ranked *order = pool_array(&figure->pool, paths.variables, sizeof *order);
    if (!pool_ok(&figure->pool, &self->failure))
        return;
    for (size_t j = 0; j < paths.variables; j++) {
        order[j].index = j;
        for (size_t run = 0; run < paths.runs; run++)
            order[j].value = fmin(order[j].value, -fabs(paths.solutions[run * paths.stride + j]));
    }
    sort_ranked(order, paths.variables);
    figure->x_name = paths.option;
    for (size_t k = 0;
         k < paths.variables && k < MOST_DRAWN && (k < MOST_NAMED || order[k].value < 0); k++) {
        const size_t j = order[k].index;
        char numbered[32] = "";
        text_append(numbered, sizeof numbered, "x%zu", j + 1);
        picture_begin_run(self, paths.names && paths.names[j][0] ? paths.names[j] : numbered);
        for (size_t run = 0; run < paths.runs && !self->failure.code; run++) {
            figure->current->is_minor = k >= MOST_NAMED;
            figure_add_row(figure, paths.places[run], paths.solutions + run * paths.stride + j, NAN,
                           &self->failure);
        }
    }
}
