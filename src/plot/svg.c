#include "base/scalar.h"
#include "base/text.h"
#include "plot/figure.h"

enum { PLOT_WIDTH = 520, PLOT_HEIGHT = 340, LEGEND_STEP = 20, SWATCH = 26, LONGEST_LABEL = 60 };

/* A generous mean for a sans-serif face at this size. */
#define GLYPH_WIDTH 8.6

typedef struct page {
    output output;
    const figure *figure;
    frame frame;
    double left, top;
} page;

static double page_x(const page *page, double share) {
    return page->left + PLOT_WIDTH * share;
}

/* What lies far outside the frame is clipped anyway. */
static double page_y(const page *page, double share) {
    return page->top + PLOT_HEIGHT * (1 - clamp(share, -10, 10));
}

/* Anything that XML forbids becomes U+FFFD. Returns the width in glyphs; writes only if it can. */
static size_t put_text(output *output, const char *text) {
    size_t glyphs = 0;
    for (size_t length; *text && glyphs < LONGEST_LABEL;
         text += size_max(1, length), glyphs += 1 + (length > 2)) {
        length = utf8_length(text);
        if (!output)
            continue;
        if (length == 0 || (unsigned char)*text < ' ' || strncmp(text, "\xef\xbf", 2) == 0)
            output_print(output, "&#xfffd;");
        else if (strchr("<>&\"'", *text))
            output_print(output, "&#%d;", *text);
        else
            output_write(output, text, length);
    }
    if (output && *text)
        output_print(output, "&#x2026;");
    return glyphs;
}

static void put_label(page *page, double x, double y, const char *style, const char *text) {
    output_print(&page->output, "<text x=\"%.1f\" y=\"%.1f\" %s>", x, y, style);
    put_text(&page->output, text);
    output_print(&page->output, "</text>\n");
}

static void put_tick_label(page *page, const axis *axis, double tick, double x, double y,
                           const char *anchor) {
    char text[32];
    output_print(&page->output, "<text x=\"%.1f\" y=\"%.1f\" text-anchor=\"%s\">", x, y, anchor);
    axis_format_tick(axis, axis->is_log ? fabs(tick) : tick, text);
    if (axis->is_log)
        output_print(&page->output, "10<tspan dy=\"-6\" font-size=\"10\">%s%s</tspan>",
                     tick < 0 ? "&#x2212;" : "", text);
    else
        output_print(&page->output, "%s%s", text[0] == '-' ? "&#x2212;" : "",
                     text + (text[0] == '-'));
    output_print(&page->output, "</text>\n");
}

static void put_axes(page *page) {
    const axis *x = &page->frame.x, *y = &page->frame.y;
    output *output = &page->output;
    for (size_t i = 0; i < x->tick_count; i++) {
        const double at = page_x(page, axis_share(x, x->ticks[i]));
        output_print(output, "<path d=\"M%.1f %.1fv%d\" stroke=\"#e2e2e2\"/>\n", at, page->top,
                     PLOT_HEIGHT);
        put_tick_label(page, x, x->ticks[i], at, page_y(page, 0) + 21, "middle");
    }
    for (size_t i = 0; i < y->tick_count; i++) {
        const double at = page_y(page, axis_share(y, y->ticks[i]));
        output_print(output, "<path d=\"M%.1f %.1fh%d\" stroke=\"#e2e2e2\"/>\n", page->left, at,
                     PLOT_WIDTH);
        put_tick_label(page, y, y->ticks[i], page->left - 7, at + 4.5, "end");
    }
    output_print(
        output,
        "<rect x=\"%.1f\" y=\"%.1f\" width=\"%d\" height=\"%d\" fill=\"none\" stroke=\"#333\"/>\n",
        page->left, page->top, PLOT_WIDTH, PLOT_HEIGHT);
    put_label(page, page_x(page, 0.5), page_y(page, 0) + 44,
              "text-anchor=\"middle\" font-size=\"14\"", column_title(page->figure->x_name));
    put_label(page, -page_y(page, 0.5), 19,
              "transform=\"rotate(-90)\" text-anchor=\"middle\" font-size=\"14\"",
              column_title(page->figure->y_name));
    if (page->figure->title)
        put_label(page, page_x(page, 0.5), 24, "text-anchor=\"middle\" font-size=\"15\"",
                  page->figure->title);
}

/* A line of no length leaves a dot, so that a lone point shows. */
static void draw_to(void *context, double x, double y, bool lifted) {
    page *page = context;
    output_print(&page->output, "%s%.1f %.1f%s", lifted ? "M" : "L", page_x(page, x),
                 page_y(page, y), lifted ? "h0" : "");
}

static void end_path(page *page, unsigned colour, bool dashed) {
    output_print(&page->output, "\" fill=\"none\" stroke=\"#%06x\" %s/>\n", colour,
                 dashed ? "stroke-width=\"1.3\" stroke-dasharray=\"6 5\"" : "stroke-width=\"1.8\"");
}

static void put_curves(page *page) {
    output_print(
        &page->output,
        "<clipPath id=\"frame\"><rect x=\"%.1f\" y=\"%.1f\" width=\"%d\" "
        "height=\"%d\"/></clipPath>\n"
        "<g clip-path=\"url(#frame)\" stroke-linejoin=\"round\" stroke-linecap=\"round\">\n",
        page->left - 1, page->top - 1, PLOT_WIDTH + 2, PLOT_HEIGHT + 2);
    size_t index = 0;
    for (const curve *curve = page->figure->first; curve; curve = curve->next, index++)
        for (int bound = page->frame.has_bounds; bound >= 0; bound--) {
            output_print(&page->output, "<path d=\"");
            curve_trace(curve, bound, &page->frame, PLOT_WIDTH, draw_to, page);
            end_path(page, figure_colour(page->figure, index), bound);
        }
    output_print(&page->output, "</g>\n");
}

static void put_legend_entry(page *page, size_t row, unsigned colour, bool dashed,
                             const char *label) {
    const double x = page_x(page, 1) + 14, y = page->top + 10 + LEGEND_STEP * (double)row;
    output_print(&page->output, "<path d=\"M%.1f %.1fh%d", x, y, SWATCH + 2);
    end_path(page, colour, dashed);
    put_label(page, x + SWATCH + 9, y + 4.5, "", label);
}

static void put_legend(page *page) {
    size_t index = 0, row = 0;
    for (const curve *curve = page->figure->first; curve; curve = curve->next, index++)
        if (figure_lists(page->figure, index))
            put_legend_entry(page, row++, figure_colour(page->figure, index), false, curve->label);
    if (row < page->figure->count)
        output_print(&page->output, "<text x=\"%.1f\" y=\"%.1f\">%zu of %zu named</text>\n",
                     page_x(page, 1) + 14, page_y(page, 0) + 21, row, page->figure->count);
    if (page->frame.has_bounds)
        put_legend_entry(page, row, 0x555555, true, "rate bound");
}

static double left_margin(const axis *y) {
    size_t widest = 4;
    for (size_t i = 0; !y->is_log && i < y->tick_count; i++) {
        char text[32];
        axis_format_tick(y, y->ticks[i], text);
        widest = size_max(widest, strlen(text));
    }
    return 42 + ceil(GLYPH_WIDTH * (double)widest);
}

bool figure_write_svg(const figure *figure, const char *path, gm_error *error) {
    page page = {.figure = figure, .top = figure->title ? 38 : 16};
    if (!figure_frame(figure, &page.frame, error) || !output_open(&page.output, path, error))
        return false;
    page.left = left_margin(&page.frame.y);
    size_t widest =
        page.frame.has_bounds || figure_listed(figure) < figure->count ? strlen("rate bound") : 0;
    for (const curve *curve = figure->first; curve; curve = curve->next)
        widest = size_max(widest, put_text(NULL, curve->label));
    const double width = page_x(&page, 1) + SWATCH + 36 + GLYPH_WIDTH * (double)widest,
                 height = page_y(&page, 0) + 56;
    output_print(&page.output,
                 "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%.0f\" height=\"%.0f\" "
                 "viewBox=\"0 0 %.0f %.0f\" "
                 "font-family=\"Helvetica, Arial, sans-serif\" font-size=\"13\" fill=\"#111\">\n"
                 "<rect width=\"100%%\" height=\"100%%\" fill=\"#fff\"/>\n",
                 width, height, width, height);
    put_axes(&page);
    put_curves(&page);
    put_legend(&page);
    output_print(&page.output, "</svg>\n");
    return output_commit(&page.output, error);
}
