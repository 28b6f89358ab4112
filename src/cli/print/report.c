#include "cli/print/report.h"

#include "base/scalar.h"
#include "base/text.h"
#include "cli/print/console.h"
#include "linalg/blas_threads.h"
#include "problem/differences.h"
#include "problem/terms.h"
#include "problem/validate.h"

#include <math.h>

int report_error(const gm_error *error) {
    console_error(error->message);
    return error->code == GM_ERROR_INPUT ? EXIT_BAD_INPUT : EXIT_SYSTEM;
}

int exit_code_of(gm_status status, int signal_number) {
    if (status == GM_OPTIMAL || status == GM_STATIONARY)
        return EXIT_SOLVED;
    if (status == GM_INTERRUPTED && signal_number)
        return EXIT_SIGNAL + signal_number;
    return gm_status_has_point(status) ? EXIT_UNFINISHED : EXIT_NO_SOLUTION;
}

void describe_problem(const request *request, const char *constraint, char text[GM_MESSAGE_SIZE]) {
    const problem_spec *problem = &request->problem;
    snprintf(text, GM_MESSAGE_SIZE, "%s, %zu x %zu, %zu non-zeros", problem_loss_name(problem),
             problem->a->rows, problem->a->cols, problem->a->nonzeros);
    if (!text_is(constraint, "none") && !text_is(constraint, "monotone"))
        text_append(text, GM_MESSAGE_SIZE, ", %s", constraint);
    if (problem->monotone)
        text_append(text, GM_MESSAGE_SIZE, ", %s", problem->monotone);
    const option_id numbers[] = {OPT_QUANTILE, OPT_HUBER, OPT_L1, OPT_L2, OPT_TV, OPT_TIKHONOV};
    for (size_t i = 0; i < COUNT_OF(numbers); i++) {
        const double value = *(double *)option_field(
            (option_values){.problem = (problem_spec *)problem}, numbers[i]);
        if (value > 0)
            text_append(text, GM_MESSAGE_SIZE, ", %s %g", option_table[numbers[i]].name, value);
    }
    if (problem->shape.rows)
        text_append(text, GM_MESSAGE_SIZE, ", shape %zux%zu", problem->shape.rows,
                    problem->shape.cols);
    text_append(text, GM_MESSAGE_SIZE, "%s%s%s; b from %s", problem->intercept ? ", intercept" : "",
                problem->row_weights ? ", weighted" : "",
                problem->standardize ? ", standardized" : "", request->rhs_source);
}

void describe_method(const solve_result *result, char text[GM_MESSAGE_SIZE]) {
    snprintf(text, GM_MESSAGE_SIZE, "%s", result->method);
    if (result->step)
        text_append(text, GM_MESSAGE_SIZE, ", step %s", result->step);
    if (result->variant)
        text_append(text, GM_MESSAGE_SIZE, " (%s)", result->variant);
    if (result->preconditioner && (result->step || !text_is(result->preconditioner, "diagonal")))
        text_append(text, GM_MESSAGE_SIZE, ", preconditioner %s", result->preconditioner);
}

static void suggest_next_step(const request *request, const solve_result *result) {
    const solve_settings *settings = &request->settings;
    const char *limit = result->status == GM_TIME_LIMIT ? "--time-limit" : "--max-iter";
    const char *saved = option_text(request->options, OPT_OUTPUT);
    if ((result->status != GM_ITERATION_LIMIT && result->status != GM_TIME_LIMIT) ||
        settings->tol == 0)
        return;
    if (text_is(result->method, "ipm")) {
        console_say("  next       raise %s, or loosen the tolerance", limit);
        return;
    }
    console_say("  next       raise %s, loosen %s, or %s%s", limit,
                is_given(settings->gap_tol)   ? "--gap-tol"
                : is_given(settings->abs_tol) ? "--abs-tol"
                                              : "--tol",
                saved && !text_is(saved, "-") ? "resume with --x0 "
                                              : "save x with -o and resume with --x0",
                saved && !text_is(saved, "-") ? saved : "");
    if (!result->choice)
        console_say("             %s",
                    result->step ? "without --method and --step, auto picks a faster method"
                                 : "without --method, auto picks the method");
}

static void report_error_bound(const solve_result *result) {
    if (!result->evidence)
        return;
    char of_x[32] = "";
    if (isfinite(result->x_error))
        text_append(of_x, sizeof of_x, ", x_error %.1g", result->x_error);
    console_say("  error      %s %.2g, by %s%s",
                text_is(result->evidence, "estimate") ? "about" : "at most", result->error_bound,
                result->evidence, of_x);
}

void report_outcome(const request *request, const solve_result *result) {
    char text[GM_MESSAGE_SIZE] = "";
    text_append(text, sizeof text, "%s%s%s", gm_status_name(result->status),
                result->message[0] ? ": " : "", result->message);
    if (gm_status_has_point(result->status)) {
        console_notice(NULL, text);
        if (is_given(result->dual_residual))
            console_say("  objective  %.15g (primal_residual %.2g, dual_residual %.2g)",
                        result->objective, result->primal_residual, result->dual_residual);
        else
            console_say("  objective  %.15g (grad_norm %.2g)", result->objective,
                        result->grad_norm);
        report_error_bound(result);
    } else {
        console_error(text);
    }
    describe_problem(request, result->constraint, text);
    console_say("  problem    %s", text);
    describe_method(result, text);
    console_say("  method     %s: %zu iteration%s, %zu matvecs, %.3g s", text, result->iterations,
                result->iterations == 1 ? "" : "s", result->matvecs, result->solve_time);
    if (result->bound_on)
        console_say("  bound      rate_bound is on %s, and not on each iterate", result->bound_on);
    if (result->choice)
        console_say("  because    %s", result->choice);
    suggest_next_step(request, result);
}

size_t summary_fields(const request *request, const solve_result *result, goodness goodness,
                      field fields[MOST_SUMMARY_FIELDS]) {
    const problem_spec *problem = &request->problem;
    const field all[] = {
        text_field("status", gm_status_name(result->status)),
        text_field("message", result->message[0] ? result->message : NULL),
        text_field("method", result->method),
        text_field("step", result->step),
        text_field("choice", result->choice),
        number_field("objective", result->objective),
        number_field("iterations", (double)result->iterations),
        number_field("matvecs", (double)result->matvecs),
        number_field("setup_matvecs", (double)result->setup_matvecs),
        number_field("grad_norm", result->grad_norm),
        flag_field("at_rounding_floor", result->at_rounding_floor),
        number_field("infeasibility", result->infeasibility),
        number_field("lower_bound", result->lower_bound),
        number_field("gap", result->gap),
        number_field("primal_residual", result->primal_residual),
        number_field("dual_residual", result->dual_residual),
        text_field("problem", request->options->problem),
        text_field("format", request->file.format),
        text_field("objective_type", problem_loss_name(problem)),
        text_field("rhs_source", request->rhs_source),
        text_field("constraint", result->constraint),
        number_field("l1", problem->l1),
        number_field("l2", problem->l2),
        flag_field("intercept", problem->intercept),
        number_field("rows", (double)problem->a->rows),
        number_field("cols", (double)problem->a->cols),
        number_field("nnz", (double)problem->a->nonzeros),
        number_field("lipschitz", result->lipschitz),
        number_field("mu", result->mu),
        text_field("mu_source", result->mu_source),
        text_field("convexity", result->convexity),
        number_field("read_time", request->read_time),
        number_field("solve_time", result->solve_time),
        number_field("threads", result->threads),
        number_field("ranks", request->cluster->ranks ? request->cluster->ranks : 1),
        text_field("simd", result->simd),
        text_field("blas_kernel", blas_kernel_name()),
        text_field("version", GM_VERSION),
        number_field("error_bound", result->error_bound),
        number_field("x_error", result->x_error),
        text_field("evidence", result->evidence),
        number_field("rank", result->rank),
        text_field("preconditioner", result->preconditioner),
        number_field("rmse", goodness.rmse),
        number_field("r_squared", goodness.r_squared),
        number_field("rows_dropped", request->file.all_rows
                                         ? (double)(request->file.all_rows - problem->a->rows)
                                         : 0),
        text_field("variant", result->variant),
        number_field("tv", problem->tv),
        number_field("tikhonov", problem->tikhonov),
        number_field("misfit", result->misfit),
        number_field("penalty", result->penalty),
        number_field("predicted", result->predicted),
        number_field("work", result->work),
        number_field("proof_time", result->proof_time),
        text_field("bound_on", result->bound_on),
        number_field("sigma", goodness.sigma),
        number_field("residual_df", goodness.freedom),
        text_field("notes", request->reader.notes && request->reader.notes[0]
                                ? request->reader.notes
                                : NULL),
    };
    _Static_assert(COUNT_OF(all) < MOST_SUMMARY_FIELDS, "room for the summary and a run's label");
    memcpy(fields, all, sizeof all);
    return COUNT_OF(all);
}

size_t run_summary_fields(const logged_run *run, field fields[MOST_SUMMARY_FIELDS]) {
    const size_t count = summary_fields(run->request, &run->result, run->goodness, fields);
    if (!run->failure.code)
        return count;
    fields[0].text = run->failure.code == GM_ERROR_INPUT ? "refused" : "failed";
    fields[1].text = run->failure.message;
    for (size_t i = 2; i < count; i++)
        fields[i] = text_field(fields[i].name, NULL);
    return count;
}

static const char *dual_name(const request *request, size_t k, size_t count, pool *pool) {
    const problem_spec *problem = &request->problem;
    if (set_is_given_as_ball(&problem->constraint))
        return "ball";
    const size_t rows = count - request->variables,
                 own = rows - size_min(rows, ordering_rows(problem));
    const char *const *names = k < own ? problem->row_names : k >= rows ? request->names : NULL;
    const size_t index = k - (k < own ? 0 : k < rows ? own : rows);
    char numbered[32] = "";
    text_append(numbered, sizeof numbered, "%s%zu",
                k < own    ? "row"
                : k < rows ? "order"
                           : "x",
                index + 1);
    return names && names[index][0] ? names[index] : pool_text(pool, numbered, strlen(numbered));
}

bool write_duals(const request *request, const char *path, solutions duals, gm_error *error) {
    pool *pool = request->reader.pool;
    const char **names =
        text_ends_with(path, ".csv") ? pool_array(pool, duals.n, sizeof *names) : NULL;
    for (size_t k = 0; names && k < duals.n; k++)
        names[k] = dual_name(request, k, duals.n, pool);
    duals.names = names;
    return pool_ok(pool, error) && solution_write(path, duals, error);
}

bool write_json_file(const char *path, const field *fields, size_t count, gm_error *error) {
    output output;
    if (!output_open(&output, path, error))
        return false;
    record_write_json(&output, fields, count);
    output_write(&output, "\n", 1);
    return output_commit(&output, error);
}
