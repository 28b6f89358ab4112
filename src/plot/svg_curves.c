/* What stands inside the frame: curves, bounds, bands, dots and level sets. */
#include "plot/svg_page.h"

enum { MOST_DOTS = 10000 };

/* In pixels: between the markers of a curve, and of a path, on which each is an iterate. */
enum { MARKER_SPACING = 90, PATH_SPACING = 7 };

/* A line of no length leaves a dot, so that a lone point shows. */
static void draw_to(void *context, double x, double y, bool lifted) {
    page *page = context;
    output_print(&page->output, "%s%.1f %.1f%s", lifted ? "M" : "L", page_x(page, x),
                 page_y(page, y), lifted ? "h0" : "");
}

void page_end_path(page *page, curve_style style, bool is_bound) {
    static const char *const dashes[] = {"2 4",  "10 4", "10 4 2 4",   "4 3",
                                         "14 6", "1 7",  "8 3 1 3 1 3"};
    output_print(&page->output, "\" fill=\"none\" stroke=\"#%06x\" stroke-width=\"%s\"",
                 style.colour, is_bound ? "1.3" : "1.8");
    if (is_bound || style.dash)
        output_print(&page->output, " stroke-dasharray=\"%s\"",
                     is_bound ? "6 5" : dashes[(style.dash - 1) % COUNT_OF(dashes)]);
    output_print(&page->output, "/>\n");
}

void page_put_marker(page *page, double x, double y, curve_style style, bool is_hollow) {
    static const char *const shapes[] = {"m-3.2 0a3.2 3.2 0 1 0 6.4 0a3.2 3.2 0 1 0-6.4 0z",
                                         "m-3-3h6v6h-6z",
                                         "m0-4.2l3.9 7h-7.8z",
                                         "m0-4.2l4.2 4.2-4.2 4.2-4.2-4.2z",
                                         "m0 4.2l3.9-7h-7.8z",
                                         "m-1-4.5h2v3.5h3.5v2h-3.5v3.5h-2v-3.5h-3.5v-2h3.5z",
                                         "m4.2 0l-7 3.9v-7.8z",
                                         "m-3.5-3.5h7l-7 7h7z",
                                         "m-4.2 0l7 3.9v-7.8z"};
    output_print(&page->output, "<path d=\"M%.1f %.1f%s\" fill=\"#%06x\" stroke=\"#%06x\"/>\n", x,
                 y, shapes[style.hue % COUNT_OF(shapes)], is_hollow ? 0xffffff : style.colour,
                 style.colour);
}

typedef struct marking {
    page *page;
    curve_style style;
    place last;
    double due;   /* pixels until the next marker */
    bool is_lone; /* the last point began a line */
} marking;

/* Curves start their markers at different distances, so that one on top of another still shows. */
static void mark_along(void *context, double x, double y, bool lifted) {
    marking *self = context;
    const place at = {page_x(self->page, x), page_y(self->page, y)};
    const bool is_path = self->page->figure->landscape;
    const double across = fabs(at.x - self->last.x), up = fabs(at.y - self->last.y);
    self->due -= lifted ? 0 : is_path ? hypot(across, up) : across + fmin(up, across) / 2;
    self->last = at;
    if (self->due > 0 || fabs(x - 0.5) > 1 || fabs(y - 0.5) > 1)
        return;
    page_put_marker(self->page, at.x, at.y, self->style, false);
    self->due = is_path ? PATH_SPACING : MARKER_SPACING;
}

/* A bound that holds at some iterations only would not show as a line. */
static void mark_lone_bounds(void *context, double x, double y, bool lifted) {
    marking *self = context;
    self->page->has_lone_bounds |= self->is_lone && lifted;
    if (self->is_lone && lifted && self->page->output.stream)
        page_put_marker(self->page, self->last.x, self->last.y, self->style, true);
    self->last = (place){page_x(self->page, x), page_y(self->page, y)};
    self->is_lone = lifted;
}

void page_mark_bounds(page *page, const curve *curve) {
    marking marking = {page, style_of(page->figure, curve, page->is_graded), .due = 0};
    points_trace(&curve->points, true, &page->frame, page->area.x, mark_lone_bounds, &marking);
    mark_lone_bounds(&marking, 0, 0, true);
}

static void draw_edge(void *context, double x, double y, bool lifted) {
    marking *self = context;
    (void)lifted;
    if (self->is_lone)
        draw_to(self->page, x, -1, true);
    draw_to(self->page, x, y, false);
    self->is_lone = false;
}

/* What is under one of its edges, and not under both. */
static void put_band(page *page, const curve *curve) {
    output_print(&page->output, "<path d=\"");
    for (int upper = 0; upper <= 1; upper++) {
        marking edge = {page, .is_lone = true};
        points_trace(&curve->band, upper, &page->frame, page->area.x, draw_edge, &edge);
        if (!edge.is_lone)
            output_print(&page->output, "V%.1fz", page_y(page, -1));
    }
    output_print(&page->output, "\" " BAND_STYLE,
                 style_of(page->figure, curve, page->is_graded).colour);
}

void page_put_star(page *page, double x, double y) {
    output_print(&page->output,
                 "<path d=\"M%.1f %.1fm0-8l2 5.3 5.6.2-4.4 3.6 1.5 5.4-4.7-3.1-4.7 3.1 "
                 "1.5-5.4-4.4-3.6 5.6-.2z\" fill=\"#ffd92f\" stroke=\"#111\"/>\n",
                 x, y);
}

unsigned page_dot_colour(const page *page, const curve *curve) {
    return curve->is_data ? 0x8c8c8c : style_of(page->figure, curve, page->is_graded).colour;
}

/* Of very many, an even sample. */
static void put_dots(page *page, const curve *curve) {
    const size_t count = curve->points.count / 3, stride = 1 + count / MOST_DOTS;
    output_print(&page->output, "<path d=\"");
    for (size_t k = 0; k < count; k += stride) {
        const double *point = curve->points.values + 3 * k;
        const double x = axis_share(&page->frame.x, axis_value(&page->frame.x, point[0])),
                     y = axis_share(&page->frame.y, axis_value(&page->frame.y, point[1]));
        if (!isnan(x + y))
            draw_to(page, x, y, true);
    }
    output_print(&page->output, "\" " DOT_STYLE, page_dot_colour(page, curve),
                 count > MOST_DOTS / 10 ? 1.8 : 3.6);
}

static void put_curve(page *page, const curve *curve) {
    if (curve->is_scattered) {
        put_dots(page, curve);
        return;
    }
    const curve_style style = style_of(page->figure, curve, page->is_graded);
    const double columns = page->figure->landscape ? 8 * page->area.x : page->area.x;
    for (int bound = page->frame.has_bounds; bound >= 0; bound--) {
        output_print(&page->output, "<path d=\"");
        points_trace(&curve->points, bound, &page->frame, columns, draw_to, page);
        page_end_path(page, style, bound);
    }
    marking marking = {
        page, style,
        .due = page->figure->landscape ? 0 : (double)(10 + 37 * style.hue % MARKER_SPACING)};
    if (style.has_markers)
        points_trace(&curve->points, false, &page->frame, columns, mark_along, &marking);
    page_mark_bounds(page, curve);
}

static void draw_piece(void *context, place from, place to) {
    page *page = context;
    output_print(&page->output, "M%.1f %.1f %.1f %.1f", page_x(page, from.x), page_y(page, from.y),
                 page_x(page, to.x), page_y(page, to.y));
}

static bool put_landscape(page *page, const landscape *landscape, gm_error *error) {
    const axis *x = &page->frame.x, *y = &page->frame.y;
    const double wide = (x->high - x->low) / 50, tall = (y->high - y->low) / 50;
    place corners[MOST_CORNERS];
    const size_t count = landscape->side_count
                             ? landscape_outline(landscape,
                                                 (window){{x->low - wide, x->high + wide},
                                                          {y->low - tall, y->high + tall}},
                                                 corners)
                             : 0;
    for (size_t k = 0; k < count; k++)
        output_print(&page->output, "%s%.1f %.1f%s", k ? "L" : "<path d=\"M",
                     page_x(page, axis_share(x, corners[k].x)),
                     page_y(page, axis_share(y, corners[k].y)),
                     k + 1 == count ? "z\" " SET_STYLE "/>\n" : "");
    output_print(&page->output, "<path d=\"");
    const bool ok = landscape_contours(landscape, (window){{x->low, x->high}, {y->low, y->high}},
                                       draw_piece, page, error);
    output_print(&page->output, "\" " LEVEL_STYLE "/>\n");
    return ok;
}

bool page_put_curves(page *page, gm_error *error) {
    const figure *figure = page->figure;
    output_print(
        &page->output,
        "<clipPath id=\"frame\"><rect x=\"%.1f\" y=\"%.1f\" width=\"%.0f\" "
        "height=\"%.0f\"/></clipPath>\n"
        "<g clip-path=\"url(#frame)\" stroke-linejoin=\"round\" stroke-linecap=\"round\">\n",
        page->left - 1, page->top - 1, page->area.x + 2, page->area.y + 2);
    const bool ok = !figure->landscape || put_landscape(page, figure->landscape, error);
    for (const curve *curve = figure->first; curve; curve = curve->next)
        if (curve->band.count)
            put_band(page, curve);
    if (figure->floor.count) {
        output_print(&page->output, "<path d=\"");
        points_trace(&figure->floor, false, &page->frame, page->area.x, draw_to, page);
        page_end_path(page, FLOOR_STYLE, false);
    }
    for (int minor = 1; minor >= 0; minor--)
        for (const curve *curve = figure->first; curve; curve = curve->next)
            if (curve->is_minor == minor)
                put_curve(page, curve);
    if (has_minimiser(figure))
        page_put_star(page,
                      page_x(page, axis_share(&page->frame.x, figure->landscape->minimiser.x)),
                      page_y(page, axis_share(&page->frame.y, figure->landscape->minimiser.y)));
    output_print(&page->output, "</g>\n");
    return ok;
}
