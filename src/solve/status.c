#include "gmsolve.h"

#include "base/text.h"

const char *gm_status_name(gm_status status) {
    static const char *const names[] = {
        [GM_OPTIMAL] = "optimal",
        [GM_STATIONARY] = "stationary",
        [GM_ITERATION_LIMIT] = "iteration_limit",
        [GM_TIME_LIMIT] = "time_limit",
        [GM_STALLED] = "stalled",
        [GM_INTERRUPTED] = "interrupted",
        [GM_INFEASIBLE] = "infeasible",
        [GM_UNBOUNDED] = "unbounded",
        [GM_NONCONVEX] = "nonconvex",
        [GM_DIVERGED] = "diverged",
    };
    return (size_t)status < COUNT_OF(names) ? names[status] : "unknown";
}

bool gm_status_has_point(gm_status status) {
    return status <= GM_INTERRUPTED;
}
