#include "base/number.h"
#include "base/scalar.h"
#include "base/text.h"
#include "cli/print/console.h"
#include "cli/print/report.h"
#include "cli/sweep/sweep.h"
#include "io/output/csv.h"
#include "io/output/solution.h"

/* The summary's `objective` is a number, and calls this option objective_type. */
static const char *column_of(const variation *varied) {
    return varied->id == OPT_OBJECTIVE ? "objective_type" : varied->name;
}

static bool is_varied(const sweep *self, const char *column) {
    for (size_t k = 0; k < self->variations.count; k++)
        if (text_is(column, column_of(&self->variations.of[k])))
            return true;
    return false;
}

static void write_header(sweep *self) {
    field fields[MOST_SUMMARY_FIELDS];
    const size_t count = summary_fields(self->bases, &(solve_result){0}, NO_GOODNESS, fields);
    for (size_t k = 0; k < self->variations.count; k++)
        output_print(&self->table, "%s%s", k ? "," : "", column_of(&self->variations.of[k]));
    for (size_t i = 0; i < count; i++)
        if (!is_varied(self, fields[i].name))
            output_print(&self->table, ",%s", fields[i].name);
    output_print(&self->table, "\n");
}

static bool check_coefficient_picture(const sweep *self, gm_error *error) {
    const variation *varied = self->variations.of;
    bool is_numeric = self->variations.count == 1 && varied->id != PROBLEM_FILE;
    for (size_t i = 0; is_numeric && i < varied->count; i++)
        is_numeric = read_step(span_of(varied->values[i]), &(double){0}, &(bool){0});
    return is_numeric || !picture_shows_coefficients(self->bases->options) ||
           fail_input(error, "--picture coefficients needs one file and one --vary, of numbers");
}

static bool begin_outcomes(sweep *self, gm_error *error) {
    outcomes *outcomes = &self->log.picture.outcomes;
    field fields[MOST_SUMMARY_FIELDS];
    name_list numbers = {""};
    const size_t count = summary_fields(self->bases, &(solve_result){0}, NO_GOODNESS, fields);
    for (size_t k = 0; k < self->variations.count; k++)
        outcomes->factors[outcomes->factor_count++].name = self->variations.of[k].name;
    for (size_t i = 0; i < count; i++)
        if (fields[i].kind == FIELD_NUMBER) {
            if (text_is(fields[i].name, outcomes->measure))
                return true;
            name_list_add(&numbers, fields[i].name);
        }
    return check_choice("--y", outcomes->measure, numbers.text, error);
}

static void add_outcome(sweep *self, const sweep_run *run) {
    picture *picture = &self->log.picture;
    field fields[MOST_SUMMARY_FIELDS];
    caption described[MOST_FACTORS] = {{""}};
    const char *values[MOST_FACTORS] = {NULL};
    double cost = NAN;
    for (size_t i = run_summary_fields(&run->logged, fields); i-- > 0;)
        if (fields[i].kind == FIELD_NUMBER && text_is(fields[i].name, picture->outcomes.measure))
            cost = fields[i].number;
    for (size_t k = 0; k < self->variations.count; k++) {
        variation_describe(&self->variations.of[k],
                           variation_index(&self->variations, k, run->logged.index),
                           described[k].text, sizeof described[k].text);
        values[k] = described[k].text;
    }
    if (!picture->failure.code)
        outcomes_add(&picture->outcomes, values, fields[0].text, cost, &picture->failure);
}

static bool varies_problem(const sweep *self) {
    for (size_t k = 0; k < self->variations.count; k++) {
        const option_id id = self->variations.of[k].id;
        if (id == PROBLEM_FILE ||
            (option_table[id].group <= GROUP_SET &&
             (id != OPT_X0 || picture_kind_of(self->bases->options) != PICTURE_PATH)))
            return true;
    }
    return false;
}

bool sweep_open_outputs(sweep *self, gm_error *error) {
    const request *first = self->runs->logged.failure.code ? self->bases : &self->runs->request;
    if (picture_shows_fit(first->options) &&
        (self->files > 1 || variations_include(&self->variations, OPT_RHS) ||
         variations_include(&self->variations, OPT_SHAPE)))
        return fail_input(error, "--picture fit needs the same data in every run");
    if (!destinations_check_images(&self->to, false, error) ||
        !check_coefficient_picture(self, error) ||
        !run_log_open(&self->log, first, varies_problem(self) ? "of the first run" : NULL, error) ||
        (self->log.picture.kind >= PICTURE_HEATMAP && !begin_outcomes(self, error)) ||
        (self->to.summary && !output_open(&self->table, self->to.summary, error)))
        return false;
    if (self->to.summary && !option_text(first->options, OPT_SUMMARY) && self->table.is_terminal)
        sweep_table_begin(self);
    else if (self->to.summary)
        write_header(self);
    return true;
}

static void write_table_row(sweep *self, const sweep_run *run) {
    field fields[MOST_SUMMARY_FIELDS];
    const size_t count = run_summary_fields(&run->logged, fields);
    char prose[3][GM_MESSAGE_SIZE] = {""};
    /* So that `cut -d,` finds the columns after them. */
    for (size_t i = 0, k = 0; i < count; i++)
        if (is_among(fields[i].name, "message, choice, notes") && fields[i].text) {
            text_append(prose[k], sizeof prose[k], "%s", fields[i].text);
            for (char *comma = prose[k]; (comma = strchr(comma, ','));)
                *comma = ';';
            fields[i].text = prose[k++];
        }
    for (size_t k = 0; k < self->variations.count; k++) {
        const char *value = variation_value(&self->variations, k, (size_t)(run - self->runs));
        output_print(&self->table, "%s", k ? "," : "");
        if (number_parse(value, &(double){0}))
            output_print(&self->table, "%s", value);
        else
            csv_write_text(&self->table, value);
    }
    for (size_t i = 0; i < count; i++)
        if (!is_varied(self, fields[i].name)) {
            output_print(&self->table, ",");
            field_write_csv(&self->table, &fields[i]);
        }
    output_print(&self->table, "\n");
    output_flush(&self->table);
}

void sweep_write_run(sweep *self, sweep_run *run) {
    console_clear();
    if (self->to.summary && !run->logged.was_skipped)
        (self->widths[0] ? sweep_table_add : write_table_row)(self, run);
    if (self->log.picture.kind >= PICTURE_HEATMAP && !run->logged.was_skipped)
        add_outcome(self, run);
    run_log_write(&self->log, &run->logged);
}

static bool write_solutions(sweep *self, gm_error *error) {
    const size_t runs = self->variations.runs;
    const char **labels = pool_array(&self->pool, runs, sizeof *labels);
    const char *const *names = NULL;
    for (size_t i = 0; labels && i < runs; i++) {
        labels[i] = self->runs[i].logged.label;
        if (self->runs[i].request.variables == self->variables && self->files == 1)
            names = self->runs[i].request.names;
    }
    return pool_ok(&self->pool, error) &&
           solution_write(self->to.solution,
                          (solutions){self->solutions, self->variables, runs, names, labels},
                          error);
}

static void draw_coefficients(sweep *self) {
    const variation *varied = self->variations.of;
    double *places = pool_doubles(&self->pool, varied->count);
    for (size_t i = 0; places && i < varied->count; i++)
        read_step(span_of(varied->values[i]), &places[i], &(bool){0});
    if (pool_ok(&self->pool, &self->log.picture.failure))
        picture_add_coefficients(
            &self->log.picture,
            (coefficient_paths){varied->name, places, self->solutions, varied->count,
                                self->variables, self->bases->file.a->cols, self->bases->names});
}

bool sweep_commit_outputs(sweep *self, gm_error *error) {
    bool ok = !self->to.summary || output_commit(&self->table, error);

    if (picture_shows_coefficients(self->bases->options))
        draw_coefficients(self);
    for (size_t i = 0; picture_shows_fit(self->bases->options) && i < self->variations.runs; i++)
        if (!isnan(self->solutions[i * self->variables]))
            picture_add_fit(&self->log.picture, &self->runs[i].request, self->runs[i].logged.label,
                            self->solutions + i * self->variables);
    ok &= !self->to.solution || write_solutions(self, error);
    ok &= run_log_commit(&self->log, error);
    return ok;
}
