#include "cli/print/tracer.h"

#include "base/scalar.h"
#include "base/text.h"
#include "cli/print/console.h"
#include "io/output/csv.h"
#include "solve/solve.h"

/* A plot that reads the pipe sees new rows at least this often, in seconds. */
#define FLUSH_PERIOD 0.1

enum { COUNTERS = 3, TABLE_X_COLUMNS = 6 };

trace_layout tracer_layout(const request *request) {
    return (trace_layout){
        .has_residuals = solve_reports_residuals(&request->problem, &request->settings),
        .has_reference = option_text(request->options, OPT_REFERENCE),
        .x_columns = option_text(request->options, OPT_TRACE_X) ? request->variables : 0,
        .extras = request->settings.trace_extra};
}

void tracer_plan(tracer *tracer, const request *request, trace_layout layout) {
    tracer->layout = layout;
    tracer->may_be_table = !request->cluster->ranks;
    tracer->most_iterations = size_max(tracer->most_iterations, request->settings.max_iter);
}

typedef struct table_column {
    char name[24];
    int width, digits;
    size_t rank; /* the lowest stay when room is short */
} table_column;

/* In a table the extra columns come before x. */
static const char *measure_name(const tracer *tracer, size_t index) {
    const size_t usual = trace_measure_count(tracer->layout);
    return index < usual       ? trace_measure_name(tracer->layout, index)
           : index < usual + 2 ? trace_extra_name(tracer->layout, index - usual)
                               : NULL;
}

static size_t first_of_x(const tracer *tracer) {
    size_t count = 0;
    while (measure_name(tracer, count))
        count++;
    return COUNTERS + count;
}

static size_t column_count(const tracer *tracer) {
    return first_of_x(tracer) + size_min(tracer->layout.x_columns, TABLE_X_COLUMNS);
}

/* What was asked for comes before what is always there. */
static size_t rank_of(const char *name) {
    static const char *const ranks[] = {"iter",
                                        "objective",
                                        "x1",
                                        "x2",
                                        "error",
                                        "worst_case",
                                        "best_error",
                                        "rate_bound",
                                        "primal_residual",
                                        "dual_residual",
                                        "grad_norm",
                                        "distance",
                                        "gap",
                                        "step",
                                        "x3",
                                        "x4",
                                        "x5",
                                        "x6",
                                        "matvecs",
                                        "lower_bound"};
    size_t rank = 0;
    while (rank < COUNT_OF(ranks) && !text_is(name, ranks[rank]))
        rank++;
    return rank;
}

/* The objective shows convergence, so it gets the most digits. */
static table_column column_at(const tracer *tracer, size_t index) {
    static const char *const counters[COUNTERS] = {"iter", "time", "matvecs"};
    const size_t measures = first_of_x(tracer);
    table_column column = {"", 11, 5, 0};
    if (index >= measures) {
        text_append(column.name, sizeof column.name, "x%zu", index - measures + 1);
    } else if (index >= COUNTERS) {
        text_append(column.name, sizeof column.name, "%s", measure_name(tracer, index - COUNTERS));
        column.digits = text_is(column.name, "objective")     ? 8
                        : text_is(column.name, "lower_bound") ? 4
                                                              : 2;
        column.width = (int)size_max((size_t)column.digits + 7, strlen(column.name));
    } else {
        text_append(column.name, sizeof column.name, "%s", counters[index]);
        column.width =
            (index ? 1 : 0) + (int)clamp(1 + log10((double)tracer->most_iterations + 1), 6, 10);
    }
    column.rank = rank_of(column.name);
    return column;
}

static void fit_to_terminal(tracer *tracer) {
    int room = console_width(tracer->output.stream) + 1;
    name_list hidden = {0};
    for (size_t rank = 0; rank < MOST_TABLE_COLUMNS; rank++)
        for (size_t i = 0; i < column_count(tracer); i++) {
            const table_column column = column_at(tracer, i);
            if (column.rank == rank && (tracer->is_shown[i] = column.width < room))
                room -= column.width + 1;
        }
    for (size_t i = 0; i < column_count(tracer); i++)
        if (!tracer->is_shown[i])
            name_list_add(&hidden, column_at(tracer, i).name);
    if (hidden.text[0])
        console_say("gmsolve: no room for %s", hidden.text);
}

bool tracer_open(tracer *tracer, const char *path, gm_error *error) {
    if (!output_open(&tracer->output, path, error))
        return false;
    if ((tracer->is_table = tracer->may_be_table && tracer->output.is_terminal))
        fit_to_terminal(tracer);
    return true;
}

static void format_cell(const tracer *tracer, const trace_row *row, size_t index, char text[32]) {
    const table_column column = column_at(tracer, index);
    const size_t measures = first_of_x(tracer);
    const double value =
        index >= measures ? row->base.x[index - measures] : trace_value_named(row, column.name);
    int length = index >= COUNTERS && index < measures
                     ? snprintf(text, 32, "%.*e", column.digits, value)
                 : index >= measures ? snprintf(text, 32, "%.*g", column.digits, value)
                                     : snprintf(text, 32, "%.*f", index == 1 ? 3 : 0, value);
    for (int digits = column.digits; length > column.width && digits > 0; digits--)
        length = snprintf(text, 32, "%.*g", digits, value);
    if (!isfinite(value))
        snprintf(text, 32, "-");
}

/* For NULL, the header. */
static void write_table_row(tracer *tracer, const trace_row *row) {
    for (size_t i = 0; i < column_count(tracer); i++) {
        const table_column column = column_at(tracer, i);
        char text[32];
        if (row)
            format_cell(tracer, row, i, text);
        if (tracer->is_shown[i])
            output_print(&tracer->output, "%*s", column.width + (i > 0), row ? text : column.name);
    }
    output_print(&tracer->output, "\n");
}

/* 0 to 5, then 10, 20, 50, 100, ... */
static bool is_landmark(size_t iter) {
    if (iter <= 5)
        return true;
    while (iter % 10 == 0)
        iter /= 10;
    return iter == 1 || iter == 2 || iter == 5;
}

static bool is_kept(const tracer *tracer, const trace_row *row) {
    if (row->base.last)
        return true;
    return tracer->every ? row->base.iter % tracer->every == 0
                         : !tracer->is_table || is_landmark(row->base.iter);
}

static void write_header_once(tracer *tracer) {
    if (tracer->has_header)
        return;
    tracer->has_header = true;
    if (tracer->is_table) {
        write_table_row(tracer, NULL);
        return;
    }
    output_print(&tracer->output, "%s", tracer->has_runs ? "run," : "");
    trace_write_header(&tracer->output, tracer->layout);
}

void tracer_begin_run(tracer *tracer, const char *label) {
    if (tracer->is_table)
        output_print(&tracer->output, "%s%s\n", tracer->run ? "\n" : "",
                     span_excerpt(span_of(label)).text);
    tracer->has_header &= !tracer->is_table;
    tracer->run = label;
}

void tracer_add(tracer *tracer, const trace_row *row) {
    if (is_kept(tracer, row) && !tracer->output.failure) {
        if (tracer->is_table)
            console_clear();
        write_header_once(tracer);
        if (tracer->run && !tracer->is_table) {
            csv_write_text(&tracer->output, tracer->run);
            output_write(&tracer->output, ",", 1);
        }
        if (tracer->is_table)
            write_table_row(tracer, row);
        else
            trace_write_row(&tracer->output, tracer->layout, row);
    }
    if (row->base.time - tracer->flushed_at >= FLUSH_PERIOD) {
        output_flush(&tracer->output);
        tracer->flushed_at = row->base.time;
    }
}

bool tracer_commit(tracer *tracer, gm_error *error) {
    if (!tracer->is_table) /* a solve that never iterated still leaves valid CSV */
        write_header_once(tracer);
    return output_commit(&tracer->output, error);
}
