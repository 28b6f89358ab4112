#include "solve/handle.h"

#include "linalg/operator/compressed.h"
#include "problem/validate.h"
#include "solve/settings.h"

#include <string.h>

void handle_clear(gm_solver *self) {
    cache_clear(&self->cache);
    for (option_id id = 0; id < OPTION_COUNT; id++) {
        pool_free(&self->copies[id].pool);
        self->copies[id].data = NULL;
    }
    gm_matrix_free(self->own_a);
    gm_matrix_free(self->own_c);
    self->own_a = self->own_c = NULL;
    pool_free(&self->own.pool);
    stock_free(&self->stock);
}

static bool is_same_matrix(const subject *first, const subject *second) {
    return first->a == second->a && first->objective == second->objective &&
           first->intercept == second->intercept && first->weights == second->weights;
}

void handle_turn_to(gm_solver *self, subject subject) {
    const team *team = &self->subject.team;
    if (is_same_matrix(&self->subject, &subject) && team->threads == subject.team.threads &&
        team->kernels == subject.team.kernels)
        return;
    cache_clear(&self->cache);
    self->cache.parent = self->parent && is_same_matrix(&self->parent->subject, &subject)
                             ? &self->parent->cache
                             : NULL;
    self->subject = subject;
    self->done = (reuse){0};
}

gm_solver handle_fork(const gm_solver *parent) {
    return (gm_solver){parent->problem, parent->settings, .parent = parent,
                       .planned = parent->planned, .keeps_memory = true};
}

void handle_forget_history(gm_solver *self) {
    cache_drop(&self->cache, ON_HISTORY);
    self->done = (reuse){0};
}

static const void *pointee(option_values values, option_id id) {
    const void *pointer = NULL, *field = option_pointer_field(values, id);
    if (field)
        memcpy((void *)&pointer, field, sizeof pointer);
    return pointer;
}

/* Points the option at a copy, unless it is the handle's own already. Without a con_matrix its
 * vectors have no length, and it only matters that they were given. */
static bool copy_option(gm_solver *self, option_values values, option_id id, option_copy *copy,
                        gm_error *error) {
    const void *given = pointee(values, id);
    const bool is_vector = option_table[id].type == TYPE_VECTOR;
    if (!given)
        return true;
    if (given == self->copies[id].data)
        return !is_vector ||
               option_length(values, id) ==
                   option_length((option_values){&self->problem, &self->settings}, id) ||
               fail_input(error, "that would change the length of %s; clear it first",
                          option_table[id].flag);
    const size_t bytes = is_vector ? option_length(values, id) * sizeof(double) : strlen(given) + 1;
    copy->pool.stock = handle_stock(self);
    if (!(copy->data = pool_room(&copy->pool, bytes + 1, 1)))
        return fail_memory(error);
    memcpy(copy->data, given, bytes);
    memcpy(option_pointer_field(values, id), (const void *)&copy->data, sizeof copy->data);
    return true;
}

static unsigned changes_between(const problem_spec *old, const problem_spec *new) {
    const bool keeps_b =
        old->a == new->a && old->b &&new->b &&
        (old->b == new->b || !memcmp(old->b, new->b, new->a->rows * sizeof *new->b));
    return (keeps_b ? 0 : ON_B) | (old->l2 == new->l2 ? 0 : ON_L2) |
           (old->constraint.con_matrix == new->constraint.con_matrix ? 0 : ON_CON_MATRIX);
}

bool handle_take(gm_solver *self, const problem_spec *given_problem,
                 const solve_settings *given_settings, gm_error *error) {
    problem_spec problem = *given_problem;
    solve_settings settings = *given_settings;
    const option_values values = {&problem, &settings};
    option_copy copies[OPTION_COUNT] = {0};
    bool ok = true;
    for (option_id id = 0; ok && id < OPTION_COUNT; id++)
        ok = copy_option(self, values, id, &copies[id], error);
    const unsigned changed = ok ? changes_between(&self->problem, &problem) : 0;
    for (option_id id = 0; id < OPTION_COUNT; id++) {
        if (!ok) {
            pool_free(&copies[id].pool);
        } else if (pointee(values, id) != self->copies[id].data) {
            pool_free(&self->copies[id].pool);
            self->copies[id] = copies[id];
        }
    }
    if (!ok)
        return false;
    cache_drop(&self->cache, changed);
    self->done.of_hessian = changed & ON_L2 ? 0 : self->done.of_hessian;
    self->problem = problem;
    self->settings = settings;
    return true;
}

bool handle_update(gm_solver *self, const problem_spec *problem, const solve_settings *settings,
                   gm_error *error) {
    return validate_settings(settings, error) && validate_problem(problem, error) &&
           handle_take(self, problem, settings, error);
}

bool handle_take_entries(gm_solver *self, bool is_a, const gm_compressed *entries,
                         gm_error *error) {
    const gm_matrix **used = is_a ? &self->problem.a : &self->problem.constraint.con_matrix;
    gm_matrix **own = is_a ? &self->own_a : &self->own_c, *made;
    if (!*used || (*used)->rows != entries->rows || (*used)->cols != entries->cols)
        return fail_input(error, "the solver has no %s of %zu x %zu", is_a ? "A" : "--con-matrix",
                          entries->rows, entries->cols);
    if (!compressed_check(entries, error))
        return false;
    if (*own != *used || !matrix_refill(*own, entries, handle_stock(self))) {
        if (gm_matrix_from_compressed(entries, &made, error) != GM_OK)
            return false;
        cache_drop_values(&self->cache); /* before what it may point into */
        gm_matrix_free(*own);
        self->subject.a = is_a && self->subject.a == *used ? made : self->subject.a;
        *used = *own = made;
    }
    if (is_a)
        cache_drop_values(&self->cache);
    cache_drop(&self->cache, ON_CON_MATRIX);
    self->done = is_a ? (reuse){0} : self->done;
    return true;
}

bool solve_once(const problem_spec *problem, const solve_settings *settings, double *x,
                solve_result *result, gm_error *error) {
    gm_solver once = {*problem, *settings, .parent = NULL};
    const bool ok = handle_solve(&once, NULL, x, result, error);
    handle_clear(&once);
    return ok;
}
