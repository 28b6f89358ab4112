#include "cli/solve/answer.h"

#include "base/span.h"

#include <stdio.h>

/* What a look for dependent columns may cost: on no evidence, and once the solve has met some. */
#define UNASKED_FLOPS 5e8
#define PROMPTED_FLOPS 2e10

static bool wants_errors(const options *options) {
    return option_text(options, OPT_REPORT) || option_text(options, OPT_COVARIANCE);
}

bool answer_check_options(const request *request, gm_error *error) {
    const options *options = request->options;
    const bool has_clusters = option_text(options, OPT_CLUSTER);
    if ((has_clusters || option_text(options, OPT_ERRORS)) && !wants_errors(options))
        return fail_input(error, "%s would be ignored without --report or --covariance",
                          has_clusters ? "--cluster" : "--errors");
    if (has_clusters && text_is(option_text(options, OPT_ERRORS), "classical"))
        return fail_input(error, "--cluster gives robust errors; leave out --errors classical");
    if (has_clusters && request->file.groups[BY_CLUSTER].count < 2)
        return fail_input(error, "--cluster needs a column of the table with two groups or more");
    return request->problem.objective != GM_QUADRATIC ||
           !option_text(request->options, OPT_RESIDUALS) ||
           fail_input(error, "--residuals is for a fit, and this is a quadratic; see --objective");
}

const char *answer_name(const answer *self, size_t j, char room[32]) {
    const char *const *names = self->request->names;
    if (names && names[j][0])
        return names[j];
    snprintf(room, 32, "x%zu", j + 1);
    return room;
}

static bool wants_statistics(const answer *self) {
    const request *request = self->request;
    const problem_spec *problem = &request->problem;
    const double flops = fit_statistics_flops(problem), rank = self->result->rank;
    if (problem->objective == GM_QUADRATIC || problem->l2 > 0 || problem->tv > 0 ||
        problem->tikhonov > 0 || problem->a->is_identity || isinf(flops))
        return false;
    if (wants_errors(request->options) && problem->l1 == 0)
        return true;
    return (!option_text(request->options, OPT_QUIET) ||
            option_text(request->options, OPT_SUMMARY)) &&
           problem->a->rows >= request->variables &&
           flops <= (rank < (double)problem->a->cols && problem->l1 == 0 ? PROMPTED_FLOPS
                                                                         : UNASKED_FLOPS);
}

/* Row numbers that were saved as a column. */
static const bool *mark_indices(const request *request) {
    static const char *const words[] = {"rownames", "row.names", "row", "index", "id", "no"};
    const size_t n = request->problem.a->cols;
    bool *marks = request->names ? pool_array(request->reader.pool, n, sizeof *marks) : NULL;
    for (size_t j = 0; marks && j < n; j++)
        for (size_t k = 0; k < COUNT_OF(words); k++)
            marks[j] |= span_is(span_of(request->names[j]), words[k]);
    return marks;
}

bool answer_find(answer *self, const request *request, const solve_result *result, const double *x,
                 gm_error *error) {
    const problem_spec *problem = &request->problem;
    const int threads = request->settings.threads;
    pool *pool = request->reader.pool;
    *self = (answer){request, result, gm_status_has_point(result->status) ? x : NULL, NO_GOODNESS,
                     .fitted = NULL};
    if (!self->x)
        return true;
    const options *options = request->options;
    const bool has_statistics = result->status == GM_OPTIMAL && wants_statistics(self);
    if (!fit_goodness(problem, x, result->objective, threads, &self->goodness, error) ||
        ((option_text(options, OPT_RESIDUALS) || (has_statistics && wants_errors(options))) &&
         !(self->fitted = fit_values(problem->a, x, problem->intercept ? x[problem->a->cols] : 0,
                                     threads, pool, error))))
        return false;
    const row_groups clusters = request->file.groups[BY_CLUSTER];
    const error_model model = {
        self->fitted, clusters.of_row || text_is(option_text(options, OPT_ERRORS), "robust"),
        clusters.of_row, clusters.count, option_text(options, OPT_COVARIANCE)};
    if (has_statistics && !fit_statistics_find(problem, mark_indices(request), model, threads,
                                               &self->statistics, pool, error))
        return false;
    if (!answer_lacks_errors(self)) {
        self->goodness.freedom = self->statistics.freedom;
        self->goodness.sigma = sqrt(self->goodness.squares / self->statistics.freedom);
    }
    return true;
}
