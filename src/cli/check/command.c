#include "cli/commands.h"
#include "cli/print/report.h"
#include "cli/request/destinations.h"
#include "solve/solve.h"

#include <math.h>

static bool passes(const solve_result *result) {
    return result->status == GM_OPTIMAL || result->status == GM_STATIONARY;
}

static bool write_text(const field *fields, size_t count, gm_error *error) {
    output output;
    if (!output_open(&output, "-", error))
        return false;
    for (const field *field = fields; field < fields + count; field++)
        if (field->text)
            output_print(&output, "%-16s%s\n", field->name, field->text);
        else if (field->kind == FIELD_NUMBER && isfinite(field->number))
            output_print(&output, "%-16s%.15g\n", field->name, field->number);
    return output_commit(&output, error);
}

static bool write_verdict(const solve_result *result, const char *json, gm_error *error) {
    const field fields[] = {
        text_field("status", passes(result) ? gm_status_name(result->status) : "not_optimal"),
        text_field("message", result->message[0] ? result->message : NULL),
        number_field("objective", result->objective),
        number_field("infeasibility", result->infeasibility),
        number_field("grad_norm", result->grad_norm),
        number_field("primal_residual", result->primal_residual),
        number_field("dual_residual", result->dual_residual),
        number_field("lower_bound", result->lower_bound),
        number_field("gap", result->gap),
        text_field("convexity", result->convexity),
        number_field("error_bound", result->error_bound),
        number_field("x_error", result->x_error),
        text_field("evidence", result->evidence),
        number_field("rank", result->rank),
    };
    const size_t count = sizeof fields / sizeof *fields;
    return json ? write_json_file(json, fields, count, error) : write_text(fields, count, error);
}

static bool check(request *request, solve_result *result, gm_error *error) {
    const char *json = option_text(request->options, OPT_SUMMARY);
    const double *x = NULL, *duals = NULL;
    if (!option_text(request->options, OPT_SOLUTION))
        return fail_input(error, "check needs --solution, the point to judge");
    if (!request_read_settings(request, error) || (json && !output_check(json, error)) ||
        !request_read_problem(request, error) ||
        !request_vector(request, OPT_SOLUTION, request->variables, &x, error) ||
        !request_vector(request, OPT_DUALS, problem_dual_count(&request->problem), &duals, error))
        return false;
    request->options->of[OPT_DUALS].text = NULL; /* here it is an input, and no output */
    request->settings.duals = (double *)duals;
    if (!destinations_spare_inputs(request, error))
        return false;
    if (!solve_judge(&request->problem, &request->settings, x, result, error))
        return options_blame_named(request->options, error);
    request_restore_sense(request, &result->objective, &result->lower_bound);
    return write_verdict(result, json, error);
}

static int run(command_line *line) {
    pool pool = {0};
    request request = request_new(line, &pool);
    solve_result result;
    gm_error error;
    const bool ok =
        require_problem(&command_check, line, &error) && check(&request, &result, &error);
    pool_free(&pool);
    return !ok ? report_error(&error) : passes(&result) ? EXIT_SOLVED : EXIT_UNFINISHED;
}

const command command_check = {
    .name = "check",
    .usage = "gmsolve check --solution V [options] PROBLEM",
    .summary = "Judges a point from any solver. It exits with 0 if the point meets the tolerance, "
               "and with 1 if not.",
    .examples = "  gmsolve check --solution x.npy --constraint nonneg problem.mtx\n"
                "  gmsolve check --solution x.csv --duals y.csv --abs-tol 1e-6 problem.qps\n",
    .groups = DESCRIBES_PROBLEM | GROUP_BIT(CHECK),
    .extras = {{OPT_TOL, "relative gradient, error and feasibility [1e-8]"},
               {OPT_GAP_TOL, "ask instead for a proven gap of at most E"},
               {OPT_ABS_TOL, "ask instead that residuals and gap be at most E"},
               {OPT_CERTIFY, "accept only a gap or a factorisation, never an estimate"},
               {OPT_DUALS, "its multipliers: one for each row of C, then for each variable"},
               {OPT_SUMMARY, "write JSON there instead"}},
    .common = "solution, duals, tol, summary",
    .run = run};
