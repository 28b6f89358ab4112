/* What the files that draw a figure as SVG share. */
#ifndef GM_PLOT_SVG_PAGE_H
#define GM_PLOT_SVG_PAGE_H

#include "base/scalar.h"
#include "plot/figure.h"
#include "plot/svg_text.h"

/* In pixels: the legend's width without its text. */
enum { BESIDE_LABEL = 46 };

#define BAND_STYLE "fill=\"#%06x\" fill-opacity=\"0.2\" fill-rule=\"evenodd\"/>\n"
#define DOT_STYLE                                                                                  \
    "fill=\"none\" stroke=\"#%06x\" stroke-linecap=\"round\" stroke-width=\"%.1f\"/>\n"
#define SET_STYLE "fill=\"#e3efd9\" stroke=\"#6a9a4c\" stroke-width=\"1.5\""
#define LEVEL_STYLE "fill=\"none\" stroke=\"#b4b4b4\" stroke-width=\"0.8\""
#define FLOOR_STYLE ((curve_style){.colour = 0x222222, .dash = 1})

typedef struct page {
    output output;
    const figure *figure;
    frame frame;
    bool is_graded;
    bool has_lone_bounds;
    double left, top;
    place area;
    size_t legend_glyphs; /* in a line */
} page;

/* From a share of the frame to pixels. What lies far outside the frame is clipped anyway. */
static inline double page_x(const page *page, double share) {
    return page->left + page->area.x * clamp(share, -1000, 1000);
}

static inline double page_y(const page *page, double share) {
    return page->top + page->area.y * (1 - clamp(share, -1000, 1000));
}

static inline bool has_minimiser(const figure *figure) {
    return figure->landscape && !isnan(figure->landscape->minimiser.x);
}

/* ---- svg_curves.c ---- */

bool page_put_curves(page *page, gm_error *error);

/* Sets has_lone_bounds, and draws those if the output is open. */
void page_mark_bounds(page *page, const curve *curve);

void page_end_path(page *page, curve_style style, bool is_bound);
void page_put_marker(page *page, double x, double y, curve_style style, bool is_hollow);
void page_put_star(page *page, double x, double y);
unsigned page_dot_colour(const page *page, const curve *curve);

/* ---- svg_legend.c ---- */

/* Returns its size, which the layout needs before anything is written. */
place page_lay_out_legend(page *page, bool writes);

#endif
