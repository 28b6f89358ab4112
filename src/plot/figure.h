/* Curves, and the axes that suit them. svg.c and terminal.c draw the result. */
#ifndef GM_PLOT_FIGURE_H
#define GM_PLOT_FIGURE_H

#include "io/grid.h"
#include "io/output/output.h"
#include "plot/landscape.h"

typedef struct sample_point {
    double x, y, bound; /* NaN where unknown */
} sample_point;

bool points_add(number_list *points, sample_point point, gm_error *error);

/* One column of one run. */
typedef struct curve {
    struct curve *next;
    const char *run_label, *remark; /* the second may be NULL */
    const char *bound_on;           /* what its bound holds for; NULL for each point */
    size_t run, column;
    bool is_minor;      /* drawn in grey, and left out of the legend */
    bool is_data;       /* drawn in grey; such a curve comes first */
    bool is_scattered;  /* its points are in no order, so no line joins them */
    bool has_diverged;  /* a path that may leave the frame */
    number_list points; /* three numbers each */
    number_list band;   /* around a median: x, the least and the greatest */
} curve;

enum { MOST_Y_COLUMNS = 8 };

/* Start from the title, the name of x, the scales, the limits and zeros. */
typedef struct figure {
    const char *title, *x_name;
    const char *log;             /* "x", "y", "xy" or "none"; NULL for what suits the data */
    interval x_limits, y_limits; /* NaN where the data decide */
    place size;                  /* of the whole picture; or zeros */
    const char *labels;          /* a comma list, for the runs in order; or NULL */
    const char *y_names[MOST_Y_COLUMNS];
    size_t y_count;
    const landscape *landscape; /* behind the curves, which are then paths in the plane; or NULL */
    number_list floor;          /* points that no gradient method can go below */
    pool pool;
    curve *first, *last, *current; /* the third is the first of the last run */
    size_t runs, count;
} figure;

/* From a comma list. */
bool figure_choose_columns(figure *figure, const char *list, gm_error *error);

/* Later rows go to this run, which has a curve for each column. The label is copied. */
bool figure_begin_run(figure *figure, const char *label, gm_error *error);

/* `rate_bound` is drawn beside the column `best_error`, or else `error`. */
bool figure_add_row(figure *figure, double x, const double *values, double rate_bound,
                    gm_error *error);

/* Gives the runs their `labels`. */
bool figure_apply_labels(figure *figure, gm_error *error);

/* band.c: replaces runs that differ only in their seed by their median and range. */
bool figure_merge_seeds(figure *figure, gm_error *error);

/* complexity.c: sets `floor`, if A is a chain and b its first link, as in Nesterov's worst case. */
bool figure_add_floor(figure *figure, const gm_matrix *a, const double *b, gm_error *error);

void figure_free(figure *figure);

/* Adds a trace file's runs: one, or one for each value of a `run` column. If there are no columns
 * yet, the file decides them. */
bool figure_read_trace(figure *figure, const reader *reader, const char *path, gm_error *error);

enum { MOST_TICKS = 16 };

typedef struct axis {
    bool is_log;
    double low, high; /* logarithms, if it is */
    size_t tick_count;
    double ticks[MOST_TICKS], tick_step;
} axis;

typedef struct frame {
    axis x, y;
    bool has_bounds;
} frame;

/* For an area of these sides. Fails if there is no point to draw. */
bool figure_frame(const figure *figure, place area, frame *frame, gm_error *error);

/* In the axis's own units; NaN if it cannot be drawn. */
double axis_value(const axis *axis, double value);

/* From 0 to 1 along the axis, for a tick or another value in the axis's own units. */
static inline double axis_share(const axis *axis, double value) {
    return (value / 2 - axis->low / 2) / (axis->high / 2 - axis->low / 2);
}

/* A tick of a linear axis, with the digits that tell it from the next. */
void axis_format_tick(const axis *axis, double tick, char text[32]);

/* Takes shares of the frame. A line leads to the point unless the pen is `lifted`. */
typedef void pen(void *context, double x, double y, bool lifted);

/* Walks the points' second numbers, or their third, keeping of each of `columns` strips the first,
 * lowest, highest and last: few points, and every spike. */
void points_trace(const number_list *points, bool third, const frame *frame, double columns,
                  pen *draw, void *context);

/* ---- style.c ---- */

typedef struct curve_style {
    size_t hue;      /* curves that differ in it differ in colour and marker */
    unsigned colour; /* 0xRRGGBB */
    size_t dash;     /* 0 for a solid line */
    bool has_markers, is_listed;
} curve_style;

/* Many runs of one numeric option take a ramp, and a legend that samples them. */
bool figure_is_graded(const figure *figure);

curve_style style_of(const figure *figure, const curve *curve, bool is_graded);

size_t figure_listed(const figure *figure);

typedef struct caption {
    char text[256];
} caption;

/* Of rising lightness, for a share from 0 to 1. */
unsigned ramp_colour(double share);

/* Of the dashed lines. */
caption bound_caption(const figure *figure);

#define FLOOR_CAPTION "lower complexity bound"
#define BAND_CAPTION "range around the median"

/* On a terminal, options stay as they were typed. */
caption curve_caption(const figure *figure, const curve *curve, bool in_words);
caption figure_y_title(const figure *figure);

/* An axis's title: "iteration" for iter. */
const char *column_title(const char *name);

bool figure_write_svg(const figure *figure, const char *path, gm_error *error);

typedef struct screen {
    int columns, rows;
    bool is_rich; /* shows colour and Braille dots */
} screen;

bool figure_write_text(const figure *figure, screen screen, output *output, gm_error *error);

#endif
