/* What the options and the files that they name ask for, in the library's terms. */
#ifndef GM_CLI_REQUEST_REQUEST_H
#define GM_CLI_REQUEST_REQUEST_H

#include "cli/options/options.h"
#include "io/input.h"
#include "problem/differences.h"

#include <math.h>

/* A vector or matrix that an option has been read as. */
typedef struct option_data {
    const char *text; /* the option's own pointer */
    size_t length;
    const void *data;
} option_data;

/* A copy with other options shares all that the original has read. */
typedef struct request {
    options *options;
    const cluster *cluster;
    reader reader;
    problem_file file;
    problem_spec problem;
    solve_settings settings;
    const char *rhs_source;
    bool takes_many_rhs, takes_cv; /* the command does */
    bool is_in_sweep;
    rhs_columns rhs_columns; /* if there are several, the problem has the first */
    const double *all_rhs;
    image_shape shape;        /* from --shape, or from a picture that was read */
    size_t variables;         /* the entries of x, the intercept included */
    const char *const *names; /* of those; NULL, or empty, where there is none */

    option_data read[OPTION_COUNT];
    const char *paths[OPTION_COUNT]; /* the file that each option read, if it did */
    double read_time;
} request;

/* Notices and progress go to the console. */
request request_new(command_line *line, pool *pool);

/* settings.c. Needs no problem file, so that a slip is caught before a long read. */
bool request_read_settings(request *request, gm_error *error);

static inline option_values request_values(request *request) {
    return (option_values){&request->problem, &request->settings};
}

/* Stores the options of the problem, or of the settings, that are no vector or matrix. */
bool request_take_scalars(request *request, option_home home, gm_error *error);

/* Reads the problem file, and adds its comments to the options. `varies_rhs`: b will come from
 * elsewhere, although --rhs is absent. */
bool request_read_file(request *request, bool varies_rhs, gm_error *error);

/* Fills in the problem from the file and the options, reading what those name. */
bool request_describe_problem(request *request, gm_error *error);

/* Both of those. */
bool request_read_problem(request *request, gm_error *error);

/* Fails if they describe D, and no term has it. */
bool request_check_differences(const options *options, gm_error *error);

/* A file that maximises gets its objective back with its own sign, and so has no lower bound. */
static inline void request_restore_sense(const request *request, double *objective,
                                         double *lower_bound) {
    if (request->file.maximises) {
        *objective = -*objective;
        *lower_bound = NAN;
    }
}

/* ---- rhs.c ---- */

bool request_take_rhs(request *request, gm_error *error);

/* Copies out these columns of all_rhs, one after another. */
void request_gather_rhs(const request *request, range columns, double *out);

/* ---- vectors.c ---- */

/* Leaves *vector alone if the option is absent. */
bool request_vector(request *request, option_id id, size_t length, const double **vector,
                    gm_error *error);

/* Each is NULL on failure. The second joins the first `length` bytes of one string to another. */
const gm_matrix *request_matrix(request *request, option_id id, gm_error *error);
const char *request_join(request *request, const char *head, size_t length, const char *tail,
                         gm_error *error);

#endif
