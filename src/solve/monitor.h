/* The course of a run: its best point, and whether it still gets anywhere. */
#ifndef GM_SOLVE_MONITOR_H
#define GM_SOLVE_MONITOR_H

#include "method/method.h"

typedef struct monitor {
    const run *run;
    double *best_x;
    double best_objective;
    measure first, refreshed; /* at x0, and when last computed from the data */
    size_t refreshed_at;

    double lowest_objective, lowest_grad_norm, highest_bound;
    size_t improved_at; /* when one of these three last moved by more than noise */

    double
        lowest_coarse; /* the same for |G| from coarse products, once it is near their rounding */
    size_t coarse_improved_at;

    size_t paced_at; /* when the rate of convergence was last looked at, and |G| then */
    double paced_grad_norm;
} monitor;

/* The run must have reported x0. */
bool monitor_init(monitor *monitor, const run *run, pool *pool, gm_error *error);

/* Whether the values that recurrences carry may have drifted too far. */
bool monitor_wants_refresh(const monitor *monitor, size_t iter, bool descends);
void monitor_note_refresh(monitor *monitor, size_t iter);

/* Takes in the run's current iterate. If the method always descends, that is the best. */
void monitor_note(monitor *monitor, size_t iter, bool descends);

/* No progress for a long time, with a gradient near the level of rounding. */
bool monitor_has_stalled(const monitor *monitor, size_t iter);

/* Each time that the iterations double: whether many times as many seem to lie ahead. */
bool monitor_finds_crawl(monitor *monitor, size_t iter);

/* `too_long` says that the step is fixed and above the stable limit; `ending` that the run has no
 * more iterations in which to recover. */
bool monitor_has_diverged(const monitor *monitor, size_t iter, bool too_long, bool ending);

#endif
