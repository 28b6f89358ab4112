/* A figure as the options describe it, fed by solves. */
#ifndef GM_CLI_PRINT_PICTURE_H
#define GM_CLI_PRINT_PICTURE_H

#include "base/sort.h"
#include "cli/request/request.h"
#include "io/output/trace.h"
#include "plot/figure.h"
#include "plot/gallery.h"
#include "plot/outcomes.h"

typedef enum picture_kind {
    PICTURE_CONVERGENCE,
    PICTURE_PATH,
    PICTURE_BAND, /* the last that shows iterates */
    PICTURE_COEFFICIENTS,
    PICTURE_FIT,
    PICTURE_HEATMAP, /* the first that shows outcomes */
    PICTURE_PROFILE
} picture_kind;

picture_kind picture_kind_of(const options *options);

/* Start from {0}, and free its figure. */
typedef struct picture {
    picture_kind kind;
    figure figure;
    outcomes outcomes;
    size_t across, up[MOST_Y_COLUMNS]; /* the entry of x that each axis shows, from 1; else 0 */
    size_t entries;                    /* of x, that a row must bring */
    const ranked *abscissas;           /* of a fit's rows, ascending */
    gallery images;                    /* in place of the figure, if it has a shape */
    gm_error failure;
} picture;

/* What needs no problem. `path` is where it will go; NULL for the terminal. */
bool picture_read_options(picture *self, const options *options, const char *path, gm_error *error);

/* For --plot, which may be absent. `remark` says whose level sets a path lies over, or is NULL. */
bool picture_begin(picture *self, const request *request, trace_layout layout, const char *remark,
                   gm_error *error);

static inline bool picture_shows_coefficients(const options *options) {
    return picture_kind_of(options) == PICTURE_COEFFICIENTS;
}

static inline bool picture_shows_fit(const options *options) {
    return picture_kind_of(options) == PICTURE_FIT;
}

/* Whether it is of the iterates, and not of where they ended. */
static inline bool picture_shows_runs(const options *options) {
    return picture_kind_of(options) <= PICTURE_BAND;
}

/* picture_fit.c. The first draws the data. Under MPI every rank must call both. */
bool picture_begin_fit(picture *self, const request *request, gm_error *error);
void picture_add_fit(picture *self, const request *request, const char *label, const double *x);

/* Failures are kept for picture_finish. */
void picture_begin_run(picture *self, const char *label);
void picture_add_row(picture *self, const trace_row *row);

/* Of the last run. The label is copied. */
void picture_name_run(picture *self, const char *label, const solve_result *result);

/* A curve for each variable, through its values in the runs. */
typedef struct coefficient_paths {
    const char *option;
    const double *places, *solutions; /* the option's value in each run, and their x */
    size_t runs, stride, variables;
    const char *const *names;
} coefficient_paths;

void picture_add_coefficients(picture *self, coefficient_paths paths);

/* Once all is added: to the SVG file, or for NULL in the terminal. */
bool picture_draw(picture *self, const char *path, gm_error *error);

/* The same, but a solve that left nothing to draw earns a notice, and is no failure. */
bool picture_finish(picture *self, const char *path, gm_error *error);

#endif
