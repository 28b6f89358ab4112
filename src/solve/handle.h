/* The solver handle. What a solve works with has three lifetimes: that of the matrix and that of b
 * and the penalties, both in the cache, and that of one run, in solver.h. */
#ifndef GM_SOLVE_HANDLE_H
#define GM_SOLVE_HANDLE_H

#include "transform/weights.h"

/* What all of a cache is about. */
typedef struct subject {
    const gm_matrix *a;
    gm_objective objective;
    intercept_form intercept;
    uint64_t weights; /* a fingerprint of them, and of the smooth terms */
    team team;
} subject;

/* Of what an option points to. */
typedef struct option_copy {
    void *data;
    pool pool;
} option_copy;

/* What a solver from gm_solver_for_matrix keeps in its caller's place. */
typedef struct own_vectors {
    bool are_kept, requires_duals;
    double *duals, *certificate;
    size_t dual_count; /* that the last solve wrote */
    pool pool;
} own_vectors;

/* One that borrows its vectors starts from the problem, the settings and zeros. */
struct gm_solver {
    problem_spec problem;
    solve_settings settings;
    option_copy copies[OPTION_COUNT];
    gm_matrix *own_a, *own_c; /* once they have been given new entries */
    bool keeps_memory;        /* in its stock, from one solve to the next */
    stock stock;

    cache cache;
    subject subject;
    stopper stopper;         /* here, since kept work refers to it */
    const gm_solver *parent; /* whose shared work it reads; else NULL */
    reuse planned, done;     /* solves that the caller has announced, and that have been made */
    int usual_threads, secured_threads; /* for settings that name none; that have their buffers */
    struct lockstep *lockstep;          /* that its products join; or NULL */
    bool is_auxiliary;                  /* it serves another solve, and starts none itself */
    solve_result result;                /* of the library's last solve */
    bool has_result;
    own_vectors own;
};

static inline stock *handle_stock(gm_solver *self) {
    return self->keeps_memory ? &self->stock : NULL;
}

/* Frees what it holds. */
void handle_clear(gm_solver *self);

/* Copies what is not its own already, and drops the work that has become stale. A failure leaves it
 * as it was. */
bool handle_take(gm_solver *self, const problem_spec *problem, const solve_settings *settings,
                 gm_error *error);

/* The same, once both have passed their checks. */
bool handle_update(gm_solver *self, const problem_spec *problem, const solve_settings *settings,
                   gm_error *error);

/* Replaces A, or else C, by a matrix of its own and of the same size. */
bool handle_take_entries(gm_solver *self, bool is_a, const gm_compressed *entries, gm_error *error);

/* On a handle that lasts for this solve. */
bool solve_once(const problem_spec *problem, const solve_settings *settings, double *x,
                solve_result *result, gm_error *error);

/* Empties the cache, unless it is about this. */
void handle_turn_to(gm_solver *self, subject subject);

/* A handle for another thread, which starts from what the parent has set up. The parent must not
 * be used while it lives. */
gm_solver handle_fork(const gm_solver *parent);

/* After this, a result's bits do not depend on which solves came before. */
void handle_forget_history(gm_solver *self);

/* ---- solve.c ---- */

bool handle_solve(gm_solver *self, const point *solved, double *x, solve_result *result,
                  gm_error *error);

/* Does the part of a solve's set-up that forks can share. */
bool handle_prepare(gm_solver *self, gm_error *error);

/* ---- block.c: many right-hand sides ---- */

/* Start from b, which has the right-hand sides one after another, their count and zeros. */
typedef struct handle_block {
    const double *b;
    size_t count;
    pool pool;
    rhs_block work;
    double time; /* each column's share of the work on the whole */
} handle_block;

/* Does for all the columns at once what gains by that. The caller frees the block's pool. */
bool handle_begin_block(gm_solver *self, handle_block *block, gm_error *error);

/* The handle's b becomes that column, which it borrows. */
bool handle_solve_column(gm_solver *self, const handle_block *block, size_t column, double *x,
                         solve_result *result, gm_error *error);

#endif
