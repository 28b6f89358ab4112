#include "cli/report.h"

#include "base/text.h"
#include "io/record.h"
#include "linalg/blas_threads.h"
#include "problem/validate.h"

#include <math.h>

void report_line(const char *text) {
    /* Messages quote what they were given, which must not steer the terminal. */
    char line[GM_MESSAGE_SIZE] = "";
    for (size_t i = 0; text[i] && i + 1 < sizeof line; i++)
        line[i] = (char)((unsigned char)text[i] < ' ' ? '?' : text[i]);
    fprintf(stderr, "gmsolve: %s\n", line);
}

int report_error(const gm_error *error) {
    report_line(error->message);
    return error->code == GM_ERROR_INPUT ? EXIT_BAD_INPUT : EXIT_SYSTEM;
}

int exit_code_of(gm_status status, int signal_number) {
    if (status == GM_OPTIMAL || status == GM_STATIONARY)
        return EXIT_SOLVED;
    if (status == GM_INTERRUPTED && signal_number)
        return EXIT_SIGNAL + signal_number;
    return gm_status_has_point(status) ? EXIT_UNFINISHED : EXIT_NO_SOLUTION;
}

static void print_problem(const outcome *outcome) {
    const gm_problem *problem = &outcome->request->problem;
    fprintf(stderr, "  problem    %s, %zu x %zu, %zu non-zeros", objective_name(problem->objective),
            problem->a->rows, problem->a->cols, problem->a->nonzeros);
    if (!text_is(outcome->result.constraint, "none"))
        fprintf(stderr, ", %s", outcome->result.constraint);
    if (problem->l1 > 0)
        fprintf(stderr, ", l1 %g", problem->l1);
    if (problem->l2 > 0)
        fprintf(stderr, ", l2 %g", problem->l2);
    if (problem->intercept)
        fprintf(stderr, ", intercept");
    fprintf(stderr, "; b from %s\n", outcome->request->rhs_source);
}

void report_outcome(const outcome *outcome, bool quiet) {
    const gm_result *result = &outcome->result;
    if (quiet && gm_status_has_point(result->status))
        return;
    fprintf(stderr, "gmsolve: %s%s%s\n", gm_status_name(result->status),
            result->message[0] ? ": " : "", result->message);
    if (quiet)
        return;
    if (gm_status_has_point(result->status)) {
        fprintf(stderr, "  objective  %.15g (grad_norm %.2g", result->objective, result->grad_norm);
        if (isfinite(result->gap))
            fprintf(stderr, ", gap %.2g", result->gap);
        fprintf(stderr, ")\n");
    }
    print_problem(outcome);
    fprintf(stderr, "  method     %s%s%s: %zu iteration%s, %zu matvecs, %.3g s\n", result->method,
            result->step ? ", step " : "", result->step ? result->step : "", result->iterations,
            result->iterations == 1 ? "" : "s", result->matvecs, result->solve_time);
    if (result->choice)
        fprintf(stderr, "  chosen as  %s\n", result->choice);
}

bool report_write_summary(const outcome *outcome, const char *path, gm_error *error) {
    const gm_result *result = &outcome->result;
    const gm_problem *problem = &outcome->request->problem;
    const field fields[] = {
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
        text_field("problem", outcome->request->options->problem),
        text_field("format", outcome->request->format),
        text_field("objective_type", objective_name(problem->objective)),
        text_field("rhs_source", outcome->request->rhs_source),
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
        number_field("read_time", outcome->read_time),
        number_field("solve_time", result->solve_time),
        number_field("threads", result->threads),
        text_field("simd", result->simd),
        text_field("blas_kernel", blas_kernel_name()),
        text_field("version", GM_VERSION),
    };
    output output;
    if (!output_open(&output, path, error))
        return false;
    record_write_json(&output, fields, COUNT_OF(fields));
    return output_commit(&output, error);
}
