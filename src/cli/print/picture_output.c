/* The options that any picture takes, and drawing it. */
#include "base/text.h"
#include "cli/print/console.h"
#include "cli/print/picture.h"

#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>

picture_kind picture_kind_of(const options *options) {
    static const char *const names[] = {"convergence", "path",    "band",   "coefficients",
                                        "fit",         "heatmap", "profile"};
    for (picture_kind kind = 0; kind < COUNT_OF(names); kind++)
        if (text_is(option_text(options, OPT_PICTURE), names[kind]))
            return kind;
    return PICTURE_CONVERGENCE;
}

static bool check_is_svg(const char *path, gm_error *error) {
    static const char *const others[] = {".png", ".pdf", ".jpg", ".jpeg",
                                         ".eps", ".gif", ".csv", ".mtx"};
    for (size_t i = 0; path && i < COUNT_OF(others); i++)
        if (text_ends_with(path, others[i]))
            return fail_input(error,
                              "pictures are SVG, so '%s' should end in .svg; rsvg-convert makes "
                              "PNG or PDF of one",
                              path);
    return true;
}

static bool read_end(span text, double *value) {
    return text.begin && (span_length(text) == 0 || (span_number(text, value) && isfinite(*value)));
}

static bool read_limits(const options *options, option_id id, interval *limits, gm_error *error) {
    const char *text = option_text(options, id);
    span rest = span_of(text ? text : ":");
    const span low = span_next_item(&rest, ':');
    *limits = (interval){NAN, NAN};
    return (read_end(low, &limits->low) && read_end(rest, &limits->high) &&
            !(limits->low >= limits->high)) ||
           fail_input(error, "%s needs A:B with A below B, such as 0:100 or 1e-12:, not '%s'",
                      option_table[id].flag, text);
}

static bool read_size(const char *text, bool is_svg, place *size, gm_error *error) {
    const place least = is_svg ? (place){400, 200} : (place){40, 12};
    const double most = is_svg ? 10000 : 1000;
    span rest = span_of(text);
    return (span_number(span_next_item(&rest, 'x'), &size->x) && rest.begin &&
            span_number(rest, &size->y) && size->x >= least.x && size->y >= least.y &&
            fmax(size->x, size->y) <= most) ||
           fail_input(error, "--plot-size needs WxH in %s, from %.0fx%.0f to %.0fx%.0f, not '%s'",
                      is_svg ? "pixels" : "characters", least.x, least.y, most, most, text);
}

bool picture_read_options(picture *self, const options *options, const char *path,
                          gm_error *error) {
    const char *x_name = option_text(options, OPT_PLOT_X),
               *y_names = option_text(options, OPT_PLOT_Y),
               *size = option_text(options, OPT_PLOT_SIZE);
    figure *figure = &self->figure;
    *figure =
        (struct figure){option_text(options, OPT_TITLE), x_name ? x_name : "iter",
                        option_text(options, OPT_LOG), .labels = option_text(options, OPT_LABELS)};
    self->kind = picture_kind_of(options);
    self->outcomes = (outcomes){&figure->pool,
                                y_names                         ? y_names
                                : self->kind == PICTURE_PROFILE ? "matvecs"
                                                                : "iterations",
                                .factor_count = 0};
    if (x_name && self->kind >= PICTURE_HEATMAP)
        return fail_input(error, "--x would be ignored by --picture %s; --y chooses the cost",
                          option_text(options, OPT_PICTURE));
    return check_is_svg(path, error) && read_limits(options, OPT_XLIM, &figure->x_limits, error) &&
           read_limits(options, OPT_YLIM, &figure->y_limits, error) &&
           (!size || read_size(size, path, &figure->size, error)) &&
           (!y_names || figure_choose_columns(figure, y_names, error));
}

static bool speaks_utf8(void) {
    static const char *const variables[] = {"LC_ALL", "LC_CTYPE", "LANG"};
    for (size_t i = 0; i < COUNT_OF(variables); i++) {
        const char *value = getenv(variables[i]);
        if (value && value[0])
            return text_ends_with(value, "utf-8") || text_ends_with(value, "utf8");
    }
    return false;
}

static bool draw_in_terminal(const picture *self, gm_error *error) {
    struct winsize size;
    const bool is_terminal = ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0,
               has_size = is_terminal && size.ws_col > 0;
    const screen screen = {has_size ? size.ws_col : 80, has_size ? size.ws_row : 28,
                           is_terminal && speaks_utf8() && !getenv("NO_COLOR") &&
                               !text_is(getenv("TERM"), "dumb")};
    output output;
    return output_open(&output, "-", error) &&
           (self->kind == PICTURE_HEATMAP
                ? heatmap_write_text(&self->outcomes, &self->figure, screen, &output, error)
                : figure_write_text(&self->figure, screen, &output, error)) &&
           output_commit(&output, error);
}

bool picture_draw(picture *self, const char *path, gm_error *error) {
    figure *figure = &self->figure;
    if (self->images.shape.rows)
        return gallery_write_svg(&self->images, path, error);
    if ((self->kind == PICTURE_BAND && !figure_merge_seeds(figure, error)) ||
        (self->kind == PICTURE_PROFILE && !figure_add_profile(figure, &self->outcomes, error)) ||
        (self->kind != PICTURE_HEATMAP && !figure_apply_labels(figure, error)))
        return false;
    return !path                           ? draw_in_terminal(self, error)
           : self->kind == PICTURE_HEATMAP ? heatmap_write_svg(&self->outcomes, figure, path, error)
                                           : figure_write_svg(figure, path, error);
}

bool picture_finish(picture *self, const char *path, gm_error *error) {
    gm_error cause = self->failure;
    if (!cause.code && picture_draw(self, path, &cause))
        return true;
    if (cause.code == GM_ERROR_INPUT)
        console_alert(NULL, cause.message);
    else
        *error = cause;
    return cause.code == GM_ERROR_INPUT;
}
