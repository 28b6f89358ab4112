#include "cli/solve/tuning.h"

#include "base/clock.h"
#include "base/scalar.h"
#include "cli/print/console.h"
#include "cli/signals.h"
#include "io/output/csv.h"

/* OPTION_COUNT if none is to be chosen. */
static bool find_weight(const options *options, option_id *weight, gm_error *error) {
    *weight = OPTION_COUNT;
    for (option_id id = 0; id < OPTION_COUNT; id++) {
        if (option_is_chosen(options, id) && *weight != OPTION_COUNT)
            return fail_input(error, "only one of %s and %s can be cv; give the other a number",
                              option_table[*weight].flag, option_table[id].flag);
        *weight = option_is_chosen(options, id) ? id : *weight;
    }
    const bool has_count = option_text(options, OPT_FOLDS),
               has_own = option_text(options, OPT_FOLD_COLUMN);
    if (has_count && has_own)
        return fail_input(error, "--folds and --fold-column both give the folds; leave one out");
    if ((has_count || has_own) &&
        (*weight == OPTION_COUNT || text_is(option_text(options, *weight), "gcv")))
        return fail_input(error, "%s would be ignored without a weight of cv, such as --l1 cv",
                          has_own ? "--fold-column" : "--folds");
    return *weight != OPTION_COUNT || !option_text(options, OPT_CV_TABLE) ||
           fail_input(error,
                      "--cv-table would be ignored without a weight of cv or gcv, such as --l1 cv");
}

static void tell_choice(const request *request, const validation *found, validation_plan plan,
                        double seconds) {
    const validated_weight *best = &found->grid[found->best];
    const char *flag = option_table[plan.weight].flag, *place = found->best == 0 ? "the largest of"
                                                                : found->best + 1 == found->count
                                                                    ? "the smallest of"
                                                                    : "among";
    if (plan.folds)
        console_say("gmsolve: %zu-fold cross-validation chose %s %.6g, %s %zu weights, in %.3g s: "
                    "mean %s %.4g +- %.2g",
                    plan.folds, flag, best->weight, place, found->count, seconds,
                    validation_takes_squares(&request->problem, plan.weight) ? "squared error"
                                                                             : "loss",
                    best->error, best->standard_error);
    else
        console_say("gmsolve: generalised cross-validation chose %s %.6g, %s %zu weights, in %.3g "
                    "s: score %.4g, with %zu degrees of freedom%s",
                    flag, best->weight, place, found->count, seconds, best->error, best->nonzeros,
                    found->is_sampled ? " by random probes" : "");
    if (found->unfinished)
        console_say("gmsolve: %zu of its fits did not end optimal", found->unfinished);
}

bool tuning_choose_weight(request *request, validation *out, gm_error *error) {
    const options *options = request->options;
    const double began = clock_seconds();
    validation_plan plan = {.seed = request->settings.seed};
    *out = (validation){0};
    if (!find_weight(options, &plan.weight, error))
        return false;
    if (plan.weight == OPTION_COUNT)
        return true;
    if (request->rhs_columns.count)
        return fail_input(error, "cross-validation is for one right-hand side, and there are %zu",
                          request->rhs_columns.count);
    const bool has_folds = !text_is(option_text(options, plan.weight), "gcv");
    if (option_text(options, OPT_FOLD_COLUMN) && request->file.groups[BY_FOLD].count < 2)
        return fail_input(error,
                          "--fold-column needs a column of the table with two values or more");
    plan.fold_of_row = request->file.groups[BY_FOLD].of_row;
    plan.folds = request->file.groups[BY_FOLD].count;
    if (has_folds && !plan.fold_of_row)
        plan.folds =
            size_min(option_count(options, OPT_FOLDS),
                     option_text(options, OPT_FOLDS) ? SIZE_MAX : request->problem.a->rows);
    request->settings.should_stop = signals_ask_to_stop;
    signals_catch_interrupts();
    if (console_wants_progress())
        console_progress("cross-validating");
    if (!(has_folds ? cross_validate : validate_by_trace)(&request->problem, &request->settings,
                                                          plan, out, request->reader.pool, error))
        return options_blame_named(options, error);
    const double seconds = clock_seconds() - began;
    if (signals_caught())
        return fail_input(error, "interrupted during cross-validation; nothing is written");
    if (text_is(option_text(options, plan.weight), "cv1se") && !out->was_stopped)
        out->best = validation_simplest(out);
    if (out->was_stopped)
        return fail_input(error, "--time-limit %g is too short for cross-validation; raise it%s",
                          request->settings.time_limit, has_folds ? ", or give fewer --folds" : "");
    *weight_in(&request->problem, plan.weight) = out->grid[out->best].weight;
    request->settings.time_limit = larger(0, request->settings.time_limit - seconds);
    tell_choice(request, out, plan, seconds);
    return true;
}

bool tuning_write_table(const validation *validation, const char *path, gm_error *error) {
    output output;
    if (!output_open(&output, path, error))
        return false;
    output_print(&output, "weight,error,standard_error,nonzeros\n");
    for (const validated_weight *row = validation->grid; row < validation->grid + validation->count;
         row++) {
        csv_write_number(&output, row->weight);
        csv_end_row(&output, (double[]){row->error, row->standard_error, (double)row->nonzeros}, 3);
    }
    return output_commit(&output, error);
}
