#include "base/text.h"
#include "plot/svg_page.h"

/* In pixels. */
enum { LEGEND_STEP = 20, LINE_STEP = 15, SWATCH = 22, BEFORE_SWATCH = 10 };

typedef struct legend {
    page *page;
    bool writes;
    size_t rows, widest;
    double height;
} legend;

/* Returns where its swatch starts. */
static place add_entry(legend *self, const char *label) {
    const place at = {page_x(self->page, 1) + BEFORE_SWATCH, self->page->top + 10 + self->height};
    size_t lines = 0;
    for (; *label; lines++) {
        const size_t length = line_length(label, self->page->legend_glyphs);
        caption line = {""};
        text_append(line.text, sizeof line.text, "%.*s", (int)length, label);
        self->widest = size_max(self->widest, svg_put_text(NULL, line.text));
        if (self->writes)
            svg_put_label(&self->page->output, at.x + SWATCH + 8,
                          at.y + 4.5 + LINE_STEP * (double)lines, "font-size=\"12\"", line.text);
        label += length + strspn(label + length, " ");
    }
    self->rows++;
    self->height += LEGEND_STEP + LINE_STEP * fmax(0, (double)lines - 1);
    return at;
}

static void add_line_entry(legend *self, const char *label, curve_style style, bool is_bound) {
    const place at = add_entry(self, label);
    if (!self->writes)
        return;
    output_print(&self->page->output, "<path d=\"M%.1f %.1fh%d", at.x, at.y, SWATCH + 2);
    page_end_path(self->page, style, is_bound);
    if (style.has_markers)
        page_put_marker(self->page, at.x + 1 + SWATCH / 2.0, at.y, style, false);
}

static caption landscape_caption(const figure *figure, const char *what) {
    const char *remark = figure->landscape->remark;
    caption label = {""};
    text_append(label.text, sizeof label.text, "%s%s%s", what, remark ? " " : "",
                remark ? remark : "");
    return label;
}

static void add_landscape_entry(legend *self, const char *what, bool is_set) {
    const place at = add_entry(self, landscape_caption(self->page->figure, what).text);
    if (self->writes)
        output_print(&self->page->output, "<path d=\"M%.1f %.1fh%dv%dh-%dz\" %s/>\n", at.x,
                     at.y - 5 * is_set, SWATCH + 2, 10 * is_set, SWATCH + 2,
                     is_set ? SET_STYLE : LEVEL_STYLE);
}

place page_lay_out_legend(page *page, bool writes) {
    const figure *figure = page->figure;
    legend self = {page, writes, 0, 0, 0};
    for (const curve *curve = figure->first; curve; curve = curve->next) {
        const curve_style style = style_of(figure, curve, page->is_graded);
        const place at = curve->is_scattered ? add_entry(&self, curve->run_label) : (place){0, 0};
        if (curve->is_scattered && writes)
            output_print(&page->output, "<path d=\"M%.1f %.1fh0\" " DOT_STYLE,
                         at.x + 1 + SWATCH / 2.0, at.y, page_dot_colour(page, curve), 3.6);
        if (style.is_listed && !curve->is_scattered)
            add_line_entry(&self, curve_caption(figure, curve, true).text, style, false);
    }
    caption count = {""};
    text_append(count.text, sizeof count.text, "%zu of %zu named", self.rows, figure->count);
    if (self.rows < figure->count)
        add_entry(&self, count.text);
    if (page->frame.has_bounds)
        add_line_entry(&self, bound_caption(figure).text, (curve_style){.colour = 0x555555}, true);
    if (page->has_lone_bounds) {
        const place at = add_entry(&self, "a bound at that iteration only");
        if (writes)
            page_put_marker(page, at.x + 1 + SWATCH / 2.0, at.y, (curve_style){.colour = 0x555555},
                            true);
    }
    if (figure->first && figure->first->band.count) {
        const place at = add_entry(&self, BAND_CAPTION);
        if (writes)
            output_print(&page->output, "<path d=\"M%.1f %.1fh%dv10h-%dz\" " BAND_STYLE, at.x,
                         at.y - 5, SWATCH + 2, SWATCH + 2, 0x555555U);
    }
    if (figure->floor.count)
        add_line_entry(&self, FLOOR_CAPTION, FLOOR_STYLE, false);
    if (has_minimiser(figure)) {
        const place at = add_entry(&self, landscape_caption(figure, "minimiser x*").text);
        if (writes)
            page_put_star(page, at.x + 1 + SWATCH / 2.0, at.y);
    }
    if (figure->landscape)
        add_landscape_entry(&self, "level sets", false);
    if (figure->landscape && figure->landscape->side_count)
        add_landscape_entry(&self, "feasible set", true);
    return (place){ceil(BESIDE_LABEL + GLYPH_WIDTH * (double)self.widest), self.height};
}
