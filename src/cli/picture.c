#include "cli/picture.h"

#include "base/text.h"
#include "cli/console.h"

#include <math.h>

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

bool picture_begin(figure *figure, const options *options, const char *path, gm_error *error) {
    const char *x_name = option_text(options, OPT_PLOT_X);
    *figure = (struct figure){option_text(options, OPT_TITLE), x_name ? x_name : "iter",
                              option_text(options, OPT_PLOT_Y), option_text(options, OPT_LOG),
                              .count = 0};
    return check_choice("--x", x_name, "iter, time, matvecs", error) &&
           check_choice("--log", figure->log, "x, y, xy, none", error) && check_is_svg(path, error);
}

bool picture_begin_for_solves(figure *figure, const options *options, trace_layout layout,
                              gm_error *error) {
    const char *path = option_text(options, OPT_PLOT);
    for (option_id id = 0; !path && id < OPTION_COUNT; id++)
        if (option_table[id].group == GROUP_PLOT && option_text(options, id))
            return fail_input(error, "%s would be ignored without --plot", option_table[id].flag);
    if (!picture_begin(figure, options, path, error))
        return false;
    if (!figure->y_name)
        figure->y_name = layout.has_reference ? "error" : "grad_norm";
    name_list columns = {0};
    for (size_t i = 0; i < trace_measure_count(layout); i++)
        name_list_add(&columns, trace_measure_name(layout, i));
    if (check_choice("--y", figure->y_name, columns.text, error))
        return true;
    text_append(error->message, sizeof error->message, "%s",
                layout.has_reference ? "" : "; --reference auto adds error and distance");
    return false;
}

bool picture_add_row(figure *figure, const gm_iterate *row, gm_error *error) {
    return figure_add_point(
        figure,
        (sample_point){trace_value_named(row, figure->x_name),
                       trace_value_named(row, figure->y_name),
                       text_is(figure->y_name, "error") ? row->rate_bound : NAN},
        error);
}

bool picture_finish(const figure *figure, const char *path, gm_error *error) {
    gm_error cause;
    if (figure_write_svg(figure, path, &cause))
        return true;
    if (cause.code == GM_ERROR_INPUT)
        console_notice(NULL, cause.message);
    else
        *error = cause;
    return cause.code == GM_ERROR_INPUT;
}
