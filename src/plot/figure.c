#include "plot/figure.h"

#include "base/scalar.h"
#include "base/text.h"

#include <stdlib.h>

enum { LONGEST_LEGEND = 14 };

bool figure_begin_curve(figure *figure, const char *label, gm_error *error) {
    curve *added = pool_array(&figure->pool, 1, sizeof *added);
    const char *copy = pool_text(&figure->pool, label, strlen(label));
    if (!pool_ok(&figure->pool, error))
        return false;
    added->label = copy;
    *(figure->last ? &figure->last->next : &figure->first) = added;
    figure->last = added;
    figure->count++;
    return true;
}

bool figure_add_point(figure *figure, sample_point point, gm_error *error) {
    number_list *points = &figure->last->points;
    if (!numbers_reserve(points, 3, error))
        return false;
    memcpy(points->values + points->count, &point, sizeof point);
    points->count += 3;
    return true;
}

void figure_free(figure *figure) {
    for (curve *curve = figure->first; curve; curve = curve->next)
        free(curve->points.values);
    pool_free(&figure->pool);
}

static size_t common_divisor(size_t a, size_t b) {
    while (b) {
        const size_t rest = a % b;
        a = b;
        b = rest;
    }
    return a;
}

bool figure_lists(const figure *figure, size_t index) {
    size_t stride = (figure->count + LONGEST_LEGEND - 1) / LONGEST_LEGEND;
    /* In step with a sweep's inner option, it would name only one of that option's values. */
    while (common_divisor(figure->count, stride) > 1)
        stride++;
    return index % stride == 0 || index + 1 == figure->count;
}

size_t figure_listed(const figure *figure) {
    size_t listed = 0;
    for (size_t index = 0; index < figure->count; index++)
        listed += figure_lists(figure, index);
    return listed;
}

unsigned figure_colour(const figure *figure, size_t index) {
    static const unsigned distinct[] = {0x0072b2, 0xd55e00, 0x009e73, 0xcc79a7,
                                        0xe69f00, 0x56b4e9, 0x000000};
    static const unsigned ramp[] = {0x440154, 0x3b528b, 0x21918c, 0x5ec962, 0xd8c700};
    if (figure->count <= COUNT_OF(distinct))
        return distinct[index];
    const double along = 4 * (double)index / (double)(figure->count - 1);
    const size_t below = size_min(3, (size_t)along);
    unsigned colour = 0;
    for (int shift = 0; shift < 24; shift += 8) {
        const double from = ramp[below] >> shift & 255, to = ramp[below + 1] >> shift & 255;
        colour |= (unsigned)lround(from + (along - (double)below) * (to - from)) << shift;
    }
    return colour;
}

const char *column_title(const char *name) {
    static const char *const titles[][2] = {{"iter", "iteration"},
                                            {"time", "time (s)"},
                                            {"matvecs", "matrix-vector products"},
                                            {"grad_norm", "gradient norm"},
                                            {"error", "objective error"},
                                            {"distance", "distance to the minimiser"},
                                            {"step", "step size"},
                                            {"lower_bound", "lower bound"},
                                            {"rate_bound", "rate bound"},
                                            {"primal_residual", "primal residual"},
                                            {"dual_residual", "dual residual"}};
    for (size_t i = 0; i < COUNT_OF(titles); i++)
        if (text_is(name, titles[i][0]))
            return titles[i][1];
    return name;
}
