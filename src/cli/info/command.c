#include "base/scalar.h"
#include "cli/commands.h"
#include "cli/print/report.h"
#include "cli/request/destinations.h"
#include "fit/penalty_range.h"
#include "problem/validate.h"
#include "solve/solve.h"

/* Where mu is proven and close, L / mu; otherwise all that is known is a value from below. */
typedef struct conditioning {
    double at_least, at_most;
} conditioning;

static conditioning conditioning_of(const spectrum *spectrum) {
    if (spectrum->convexity == INDEFINITE || !spectrum->depth || isnan(spectrum->radius))
        return (conditioning){NAN, NAN};
    return (conditioning){spectrum->attained / fmax(spectrum->lowest, spectrum->margin),
                          spectrum->mu > 0 ? spectrum->radius / spectrum->mu : NAN};
}

static void write_curvature(output *output, const problem_facts *facts) {
    const spectrum *spectrum = &facts->spectrum;
    const conditioning condition = conditioning_of(spectrum);
    if (!facts->is_smooth)
        return;
    output_print(output, "scaling    the diagonal of H runs from %.4g to %.4g\n",
                 facts->least_diagonal, facts->greatest_diagonal);
    output_print(output, "convexity  %s\nL          %.6g\n",
                 text_is(spectrum->convexity_source, "by its form") ? "least squares is convex"
                                                                    : spectrum->convexity_source,
                 spectrum->radius);
    if (spectrum->mu > 0)
        output_print(output, "mu         %.6g, proven by %s\n", spectrum->mu, spectrum->mu_source);
    else if (spectrum->convexity == INDEFINITE)
        output_print(output, "mu         none: H has negative curvature\n");
    else
        output_print(output, "mu         none proven; at most %.4g\n", fmax(spectrum->lowest, 0));
    if (condition.at_most <= 1.02 * condition.at_least)
        output_print(output, "condition  %.4g\n", condition.at_most);
    else if (is_given(condition.at_most))
        output_print(output, "condition  between %.3g and %.3g\n", condition.at_least,
                     condition.at_most);
    else if (spectrum->lowest <= spectrum->margin && is_given(condition.at_least))
        output_print(output, "condition  infinite: H is singular, to rounding\n");
    else if (is_given(condition.at_least))
        output_print(output, "condition  at least %.3g\n", condition.at_least);
}

static bool write_text(const request *request, const problem_facts *facts, double largest_l1,
                       gm_error *error) {
    const gm_matrix *a = request->problem.a;
    char problem[GM_MESSAGE_SIZE];
    output output;
    if (!output_open(&output, "-", error))
        return false;
    describe_problem(request, facts->constraint, problem);
    output_print(&output, "format     %s\nproblem    %s\n", request->file.format, problem);
    output_print(&output, "matrix     %s, %s, %.3g%% full, largest entry %.4g\n",
                 a->symmetric ? "symmetric" : "not symmetric", a->dense ? "dense" : "sparse",
                 100 * (double)a->nonzeros / (double)a->rows / (double)a->cols, a->largest);
    if (facts->empty[0]) {
        output_print(&output, "set        empty: %s\n", facts->empty);
    } else {
        write_curvature(&output, facts);
        output_print(&output, "auto       %s: %s\n", facts->method, facts->reason);
    }
    if (is_given(largest_l1))
        output_print(&output, "largest l1 %.17g; from there on, every penalised variable is 0\n",
                     largest_l1);
    return output_commit(&output, error);
}

static bool write_json(const request *request, const problem_facts *facts, double largest_l1,
                       const char *path, gm_error *error) {
    const gm_matrix *a = request->problem.a;
    const spectrum *spectrum = &facts->spectrum;
    const field fields[] = {
        text_field("format", request->file.format),
        text_field("objective_type", facts->loss),
        text_field("constraint", facts->constraint),
        text_field("rhs_source", request->rhs_source),
        number_field("rows", (double)a->rows),
        number_field("cols", (double)a->cols),
        number_field("nnz", (double)a->nonzeros),
        flag_field("symmetric", a->symmetric),
        number_field("least_diagonal", facts->least_diagonal),
        number_field("greatest_diagonal", facts->greatest_diagonal),
        text_field("convexity", spectrum->convexity_source),
        number_field("lipschitz", spectrum->depth ? spectrum->radius : NAN),
        number_field("mu", spectrum->mu > 0 ? spectrum->mu : NAN),
        number_field("condition", conditioning_of(spectrum).at_most),
        number_field("condition_at_least", conditioning_of(spectrum).at_least),
        text_field("method", facts->method),
        text_field("choice", facts->reason),
        number_field("largest_l1", largest_l1),
    };
    return write_json_file(path, fields, sizeof fields / sizeof *fields, error);
}

static bool inform(request *request, gm_error *error) {
    const char *json = option_text(request->options, OPT_SUMMARY);
    problem_facts facts;
    if (!request_read_settings(request, error) || (json && !output_check(json, error)) ||
        !request_read_problem(request, error) || !destinations_spare_inputs(request, error))
        return false;
    if (!solve_inspect(&request->problem, &request->settings, &facts, error))
        return options_blame_named(request->options, error);
    penalty_range range = {0};
    if (!facts.empty[0] && facts.spectrum.convexity != INDEFINITE && facts.is_smooth &&
        !penalty_range_find(&request->problem, request->settings.threads, &range, error))
        return false;
    const double largest_l1 = range.is_exact ? range.largest_l1 : NAN;
    return json ? write_json(request, &facts, largest_l1, json, error)
                : write_text(request, &facts, largest_l1, error);
}

static int run(command_line *line) {
    pool pool = {0};
    request request = request_new(line, &pool);
    request.takes_many_rhs = true;
    gm_error error;
    const bool ok = require_problem(&command_info, line, &error) && inform(&request, &error);
    pool_free(&pool);
    return ok ? EXIT_SOLVED : report_error(&error);
}

const command command_info = {
    .name = "info",
    .usage = "gmsolve info [options] PROBLEM",
    .summary = "Describes a problem without solving it. It gives sizes, "
               "symmetry, scaling, L, mu, the condition number of "
               "the Hessian H, what auto would run first, and the largest useful --l1.",
    .examples = "  gmsolve info problem.mtx\n"
                "  gmsolve info --l1 0.1 --summary - data.csv\n",
    .groups = DESCRIBES_PROBLEM,
    .extras = {{OPT_SUMMARY, "write JSON there instead"}},
    .common = "summary",
    .run = run};
