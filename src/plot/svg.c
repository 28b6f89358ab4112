/* The page of a figure: its layout and axes. */
#include "plot/svg_page.h"

/* In pixels. */
enum { PLOT_WIDTH = 520, PLOT_HEIGHT = 340, BELOW_PLOT = 56 };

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
    const char *ink = page->figure->landscape ? "#333" : "#e2e2e2"; /* ticks, or a grid */
    for (size_t i = 0; i < x->tick_count; i++) {
        const double at = page_x(page, axis_share(x, x->ticks[i]));
        output_print(output, "<path d=\"M%.1f %.1fv%.0f\" stroke=\"%s\"/>\n", at, page_y(page, 0),
                     page->figure->landscape ? 4 : -page->area.y, ink);
        put_tick_label(page, x, x->ticks[i], at, page_y(page, 0) + 21, "middle");
    }
    for (size_t i = 0; i < y->tick_count; i++) {
        const double at = page_y(page, axis_share(y, y->ticks[i]));
        output_print(output, "<path d=\"M%.1f %.1fh%.0f\" stroke=\"%s\"/>\n", page->left, at,
                     page->figure->landscape ? -4 : page->area.x, ink);
        put_tick_label(page, y, y->ticks[i], page->left - 7, at + 4.5, "end");
    }
    output_print(output,
                 "<rect x=\"%.1f\" y=\"%.1f\" width=\"%.0f\" height=\"%.0f\" fill=\"none\" "
                 "stroke=\"#333\"/>\n",
                 page->left, page->top, page->area.x, page->area.y);
    svg_put_label(&page->output, page_x(page, 0.5), page_y(page, 0) + 44,
                  "text-anchor=\"middle\" font-size=\"14\"", column_title(page->figure->x_name));
    svg_put_label(&page->output, -page_y(page, 0.5), 19,
                  "transform=\"rotate(-90)\" text-anchor=\"middle\" font-size=\"14\"",
                  figure_y_title(page->figure).text);
    if (page->figure->title)
        svg_put_label(&page->output, page_x(page, 0.5), 24,
                      "text-anchor=\"middle\" font-size=\"15\"", page->figure->title);
}

static double left_margin(const axis *y) {
    size_t widest = 4;
    for (size_t i = 0; !y->is_log && i < y->tick_count; i++) {
        char text[32];
        axis_format_tick(y, y->ticks[i], text);
        widest = size_max(widest, strlen(text));
    }
    return 47 + ceil(GLYPH_WIDTH * (double)widest);
}

/* Returns the size of the whole, of which the legend takes at most a quarter. */
static place lay_out(page *page) {
    const place asked = page->figure->size;
    page->left = left_margin(&page->frame.y);
    const double most = asked.x > 0 ? asked.x / 4 : (page->left + PLOT_WIDTH) / 3;
    page->legend_glyphs = (size_t)fmax(1, (most - BESIDE_LABEL) / GLYPH_WIDTH);
    for (const curve *curve = page->figure->first; curve; curve = curve->next)
        page_mark_bounds(page, curve);
    const place legend = page_lay_out_legend(page, false);
    if (asked.x > 0)
        page->area = (place){asked.x - page->left - legend.x, asked.y - page->top - BELOW_PLOT};
    return (place){page_x(page, 1) + legend.x,
                   fmax(page_y(page, 0) + BELOW_PLOT, page->top + 12 + legend.y)};
}

bool figure_write_svg(const figure *figure, const char *path, gm_error *error) {
    page page = {.figure = figure,
                 .is_graded = figure_is_graded(figure),
                 .top = figure->title ? 38 : 16,
                 .area = {PLOT_WIDTH, PLOT_HEIGHT}};
    if (!figure_frame(figure, page.area, &page.frame, error))
        return false;
    lay_out(&page);
    /* Again, since a path keeps its angles in the area that is left. */
    if (!figure_frame(figure, page.area, &page.frame, error))
        return false;
    const place size = lay_out(&page);
    if (!output_open(&page.output, path, error))
        return false;
    svg_begin(&page.output, size.x, size.y);
    if (!figure->landscape)
        put_axes(&page);
    if (!page_put_curves(&page, error)) {
        output_abandon(&page.output);
        return false;
    }
    if (figure->landscape)
        put_axes(&page);
    page_lay_out_legend(&page, true);
    output_print(&page.output, "</svg>\n");
    return output_commit(&page.output, error);
}
