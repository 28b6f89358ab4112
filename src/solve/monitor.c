#include "solve/monitor.h"

#include "base/scalar.h"

enum {
    REFRESH_PERIOD = 100,
    STALL_PATIENCE = 2000,
    UNSTABLE_PATIENCE = 200,
    FIRST_PACING = 16,
    COARSE_PATIENCE = 300
};

/* A run crawls if |G| falls by less than this while its iterations double. */
#define LEAST_PACE 10.0

/* A carried value that has shrunk this much has lost as many digits. */
#define REFRESH_DROP 1e3
#define EXPLOSION 1e15

/* Of the gradient's terms: near the rounding of single precision. */
#define COARSE_FLOOR 1e-5

bool monitor_init(monitor *monitor, const run *run, pool *pool, gm_error *error) {
    *monitor = (struct monitor){.run = run,
                                .best_x = pool_room(pool, run->model->space.n, sizeof(double)),
                                .best_objective = INFINITY,
                                .first = run->now.measure,
                                .refreshed = run->now.measure,
                                .lowest_objective = INFINITY,
                                .lowest_grad_norm = INFINITY,
                                .highest_bound = -INFINITY};
    return pool_ok(pool, error);
}

bool monitor_wants_refresh(const monitor *monitor, size_t iter, bool descends) {
    const measure now = monitor->run->now.measure, then = monitor->refreshed;
    const bool seldom = descends && !is_given(monitor->run->settings->gap_tol) &&
                        monitor->run->model->product_noise == 0;
    return iter > monitor->refreshed_at &&
           (iter >= monitor->refreshed_at + (seldom ? 10 : 1) * (size_t)REFRESH_PERIOD ||
            pow(REFRESH_DROP, seldom ? 3 : 1) * fabs(now.objective) < fabs(then.objective) ||
            pow(REFRESH_DROP, seldom ? 4 : 1) * now.grad_norm < then.grad_norm ||
            now.grad_norm <= (descends ? 1 : 10) * monitor->run->test->plain.floor);
}

void monitor_note_refresh(monitor *monitor, size_t iter) {
    monitor->refreshed = monitor->run->now.measure;
    monitor->refreshed_at = iter;
}

/* Only what is fresh from coarse products shows their rounding. */
static void note_coarse_progress(monitor *monitor, size_t iter) {
    const run *run = monitor->run;
    const progress *now = &run->now;
    const double size = now->kkt ? now->shortfall : now->measure.grad_norm;
    if ((!now->kkt && iter > monitor->refreshed_at + 1) ||
        (monitor->lowest_coarse > 0 && !(size < monitor->lowest_coarse / 2)))
        return;
    const double share =
        now->kkt ? now->kkt->relative_dual
                 : size / (run->model->c_norm + run->curvature->measured.attained *
                                                    vec_norm(&run->model->space, now->at->x));
    if (share <= fmin(COARSE_FLOOR, 1e4 * run->model->product_noise)) {
        monitor->lowest_coarse = fmax(size, DBL_MIN);
        monitor->coarse_improved_at = iter;
    }
}

void monitor_note(monitor *monitor, size_t iter, bool descends) {
    const progress *now = &monitor->run->now;
    const double objective = now->measure.objective, noise = 8 * DBL_EPSILON * fabs(objective);
    if (monitor->run->model->product_noise > 0)
        note_coarse_progress(monitor, iter);
    /* Near the end F no longer tells points apart, and the later one has the smaller gradient. */
    if (!descends && objective - noise <= monitor->best_objective) {
        vec_copy(&monitor->run->model->space, monitor->best_x, now->at->x);
        monitor->best_objective = fmin(objective, monitor->best_objective);
    }
    if (objective + noise < monitor->lowest_objective ||
        now->measure.grad_norm < 0.99 * monitor->lowest_grad_norm ||
        now->lower_bound - noise > monitor->highest_bound) {
        monitor->lowest_objective = fmin(objective, monitor->lowest_objective);
        monitor->lowest_grad_norm = fmin(now->measure.grad_norm, monitor->lowest_grad_norm);
        monitor->highest_bound = fmax(now->lower_bound, monitor->highest_bound);
        monitor->improved_at = iter;
    }
}

static bool is_near_rounding(const monitor *monitor) {
    return monitor->run->test->plain.floor > 0 || monitor->run->now.measure.grad_norm == 0;
}

bool monitor_has_stalled(const monitor *monitor, size_t iter) {
    return (is_near_rounding(monitor) &&
            iter - monitor->improved_at > size_max(STALL_PATIENCE, iter / 2)) ||
           (monitor->lowest_coarse > 0 &&
            iter - monitor->coarse_improved_at > size_max(COARSE_PATIENCE, iter / 2));
}

bool monitor_finds_crawl(monitor *monitor, size_t iter) {
    if (iter < size_max(FIRST_PACING, 2 * monitor->paced_at))
        return false;
    const double before = monitor->paced_grad_norm;
    monitor->paced_at = iter;
    monitor->paced_grad_norm = monitor->lowest_grad_norm;
    return iter > FIRST_PACING && !(LEAST_PACE * monitor->lowest_grad_norm < before);
}

bool monitor_has_diverged(const monitor *monitor, size_t iter, bool too_long, bool ending) {
    const measure now = monitor->run->now.measure, first = monitor->first;
    if (!isfinite(now.objective) || !isfinite(now.grad_norm))
        return true;
    if (too_long && !is_near_rounding(monitor) && iter - monitor->improved_at > UNSTABLE_PATIENCE)
        return true;
    const double scale = fmax(first.grad_norm, monitor->run->model->c_norm);
    return too_long && now.objective - first.objective > 1e-9 * fabs(first.objective) &&
           (ending || now.grad_norm > EXPLOSION * scale);
}
