#include "problem/memo.h"

void memo_turn_to(memo *memo, const gm_problem *problem, intercept_form intercept, int threads) {
    if (memo->a == problem->a && memo->b == problem->b && memo->objective == problem->objective &&
        memo->intercept == intercept && memo->threads == threads)
        return;
    pool_free(&memo->pool);
    *memo = (struct memo){problem->a, problem->b, problem->objective,
                          intercept,  threads,    .last_l2 = NAN};
}

void memo_forget_history(memo *memo) {
    memo->columns.count = memo->columns.gram_count = 0;
    memo->last_l2 = NAN;
}
