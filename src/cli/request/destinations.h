/* Where the outputs go, settled and checked before the solve. */
#ifndef GM_CLI_REQUEST_DESTINATIONS_H
#define GM_CLI_REQUEST_DESTINATIONS_H

#include "cli/request/request.h"

/* Each is a path, or NULL if it is not wanted. */
typedef struct destinations {
    const char *solution, *summary, *trace, *plot, *duals, *checkpoint, *certificate;
    const char *report, *residuals, *cv_table, *covariance;
} destinations;

/* The `usual` output goes to standard output, unless it is given or another goes there. */
bool destinations_choose(destinations *to, const options *options, option_id usual,
                         gm_error *error);

/* Whether the solve serves anything but the trace. */
static inline bool destinations_go_beyond_trace(const destinations *to) {
    return to->solution || to->summary || to->plot || to->duals || to->checkpoint ||
           to->certificate || to->report || to->residuals || to->cv_table || to->covariance;
}

bool destinations_spare(const options *options, const char *input, gm_error *error);

/* Fails if an output would replace a file that was read. -o and --checkpoint may replace --x0. */
bool destinations_spare_inputs(const request *request, gm_error *error);

/* Fails if a PGM is asked for, unless it is -o and that is one image. */
bool destinations_check_images(const destinations *to, bool is_one_image, gm_error *error);

#endif
