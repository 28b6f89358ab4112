#include "cli/commands.h"
#include "cli/print/report.h"
#include "cli/request/destinations.h"
#include "fit/prediction.h"
#include "io/output/csv.h"

/* One fit, or several side by side. */
typedef struct fits {
    coefficients given;
    rhs_columns columns;
    const double *values; /* row after row */
} fits;

static bool read_fits(request *request, fits *out, gm_error *error) {
    const char *text = option_text(request->options, OPT_SOLUTION);
    vector_labels found = {1, .names = NULL};
    if (!text)
        return fail_input(error, "predict needs --solution, the file that -o or --report wrote");
    if (text_is(text, "-") && text_is(request->options->problem, "-"))
        return fail_input(error, "--solution cannot read standard input, which is already in use");
    for (const char *comma = text; is_number_list(text) && (comma = strchr(comma, ',')); comma++)
        found.length++;
    const double *values =
        is_number_list(text)
            ? parse_number_list(text, (vector_shape){"--solution", found.length, .names = NULL},
                                request->reader.pool, error)
            : read_any_vector(&request->reader, request->paths[OPT_SOLUTION] = text, "--solution",
                              &found, &out->columns, error);
    if (!values)
        return false;
    out->given =
        (coefficients){is_number_list(text) ? "--solution" : text, found.names, found.bases,
                       found.length, option_text(request->options, OPT_INTERCEPT)};
    out->values = values;
    return true;
}

static bool write_predictions(const problem_file *file, rhs_columns columns, const double *values,
                              const char *path, gm_error *error) {
    const size_t width = size_max(1, columns.count);
    output output;
    if (!output_open(&output, path, error))
        return false;
    output_print(&output, "row%s", columns.count ? "" : ",prediction");
    for (size_t k = 0; k < columns.count; k++) {
        output_print(&output, ",");
        if (columns.names)
            csv_write_text(&output, csv_unguarded(columns.names[k]));
        else
            output_print(&output, "b%zu", k + 1);
    }
    output_print(&output, "\n");
    for (size_t i = 0; i < file->a->rows; i++) {
        output_print(&output, "%zu", file_row_number(file, i));
        csv_end_row(&output, values + i * width, width);
    }
    return output_commit(&output, error);
}

/* Row after row; NULL on failure. */
static const double *apply(const request *request, const fits *fits, const size_t *places,
                           gm_error *error) {
    const gm_matrix *a = request->file.a;
    const size_t width = size_max(1, fits->columns.count);
    double *x = pool_doubles(request->reader.pool, a->cols + 1),
           *all = pool_doubles(request->reader.pool, a->rows * width);
    bool ok = pool_ok(request->reader.pool, error);
    for (size_t k = 0; ok && k < width; k++) {
        pool scratch = {0};
        for (size_t j = 0; j <= a->cols; j++)
            x[j] = places[j] == NO_SUCH_NAME ? 0 : fits->values[places[j] * width + k];
        const double *values =
            fit_values(a, x, x[a->cols], request->settings.threads, &scratch, error);
        for (size_t i = 0; (ok = values) && i < a->rows; i++)
            all[i * width + k] = values[i];
        pool_free(&scratch);
    }
    return ok ? all : NULL;
}

static bool predict(request *request, gm_error *error) {
    const char *path = option_text(request->options, OPT_OUTPUT);
    dialect *dialect = &request->reader.dialect;
    fits fits = {0};
    if (!request_read_settings(request, error) || (path && !output_check(path, error)) ||
        !read_fits(request, &fits, error) || !destinations_spare_inputs(request, error) ||
        !coefficients_index(fits.given, dialect, request->reader.pool, error) ||
        !request_read_file(request, !dialect->target, error))
        return false;
    const size_t *places = coefficients_place(fits.given, &request->file, &request->reader, error);
    const double *values = places ? apply(request, &fits, places, error) : NULL;
    return values &&
           write_predictions(&request->file, fits.columns, values, path ? path : "-", error);
}

static int run(command_line *line) {
    pool pool = {0};
    request request = request_new(line, &pool);
    gm_error error;
    const bool ok = require_problem(&command_predict, line, &error) && predict(&request, &error);
    pool_free(&pool);
    return ok ? EXIT_SOLVED : report_error(&error);
}

const command command_predict = {
    .name = "predict",
    .usage = "gmsolve predict --solution FILE [options] DATA",
    .summary =
        "Applies a fit to new rows. It writes CSV with the columns row and prediction, or one for "
        "each of several fits. "
        "Columns and levels are matched by name where both files have names, and b may be absent.",
    .examples = "  gmsolve --target price --intercept -o fit.csv houses.csv\n"
                "  gmsolve predict --solution fit.csv -o prices.csv for_sale.csv\n",
    .groups = GROUP_BIT(INPUT),
    .extras = {{OPT_SOLUTION, "the coefficients, as -o or --report wrote them"},
               {OPT_INTERCEPT, "the last is an intercept, in a file without names"},
               {OPT_TARGET, "a column of b, to leave out"},
               {OPT_OUTPUT, "the predictions [standard output]"}},
    .common = "solution, intercept, output",
    .run = run};
