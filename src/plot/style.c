/* How curves are told apart, and what they are called. */
#include "base/number.h"
#include "base/scalar.h"
#include "base/text.h"
#include "plot/figure.h"

enum { FEWEST_GRADED = 8, MOST_UNMARKED = 3, LONGEST_SAMPLE = 14, LONGEST_LEGEND = 40 };

/* Okabe and Ito's colours, and then some of Tol's. */
static const unsigned distinct[] = {0x0072b2, 0xd55e00, 0x009e73, 0xcc79a7, 0xe69f00,
                                    0x56b4e9, 0x000000, 0x882255, 0x999933, 0x332288,
                                    0x888888, 0x117733, 0xee3377};

/* "l1=0.5", or "step-size=1.9/L" */
static bool is_numeric(const char *label) {
    const char *equals = strchr(label, '=');
    const char *end =
        equals ? number_scan(equals + 1, equals + strlen(equals) + 1, &(double){0}) : NULL;
    return end && (!*end || text_is(end, "/L"));
}

bool figure_is_graded(const figure *figure) {
    bool is_all_numeric = figure->runs >= FEWEST_GRADED;
    size_t major = 0;
    for (const curve *curve = figure->first; curve; curve = curve->next) {
        is_all_numeric &= curve->is_data || is_numeric(curve->run_label);
        major += !curve->is_minor && curve->column == 0;
    }
    return is_all_numeric || major > LONGEST_LEGEND;
}

static size_t common_divisor(size_t a, size_t b) {
    while (b) {
        const size_t rest = a % b;
        a = b;
        b = rest;
    }
    return a;
}

static bool is_sampled(size_t index, size_t count) {
    size_t stride = 1 + (count - 1) / LONGEST_SAMPLE;
    /* In step with a sweep's inner option, it would name only one of that option's values. */
    while (common_divisor(count, stride) > 1)
        stride++;
    return stride < 2 || index % stride == 0 || index + 1 == count;
}

unsigned ramp_colour(double share) {
    static const unsigned ramp[] = {0x440154, 0x3b528b, 0x21918c, 0x5ec962, 0xd8c700};
    const size_t below = size_min(3, (size_t)(4 * share));
    unsigned colour = 0;
    for (int shift = 0; shift < 24; shift += 8) {
        const double from = ramp[below] >> shift & 255, to = ramp[below + 1] >> shift & 255;
        colour |= (unsigned)lround(from + (4 * share - (double)below) * (to - from)) << shift;
    }
    return colour;
}

curve_style style_of(const figure *figure, const curve *curve, bool is_graded) {
    const bool by_run = figure->runs > 1;
    const size_t hue = by_run ? curve->run - (figure->first->is_data && !curve->is_data)
                              : curve->column,
                 dash = by_run ? curve->column : 0;
    if (curve->is_minor)
        return (curve_style){hue, 0xbbbbbb, 0, false, false};
    if (is_graded)
        return (curve_style){hue, ramp_colour((double)hue / (double)(figure->runs - 1)), dash,
                             false, is_sampled(hue, figure->runs)};
    return (curve_style){hue, distinct[hue % COUNT_OF(distinct)], dash,
                         figure->landscape || (by_run ? figure->runs - figure->first->is_data
                                                      : figure->y_count) > MOST_UNMARKED,
                         true};
}

size_t figure_listed(const figure *figure) {
    const bool is_graded = figure_is_graded(figure);
    size_t listed = 0;
    for (const curve *curve = figure->first; curve; curve = curve->next)
        listed += style_of(figure, curve, is_graded).is_listed;
    return listed;
}

/* The place of the first "name=" that starts a word, or else the end. */
static const char *next_setting(const char *text, const char *from) {
    for (; *from; from++)
        if ((from == text || from[-1] == ' ') && *from != '=' &&
            from[strspn(from, "abcdefghijklmnopqrstuvwxyz0123456789-")] == '=')
            break;
    return from;
}

static void add_setting(caption *words, span name, span value) {
    char spaced[64] = "";
    text_append(spaced, sizeof spaced, "%.*s", (int)span_length(name), name.begin);
    for (char *dash = spaced; (dash = strchr(dash, '-'));)
        *dash = ' ';
    for (const char *at = value.begin; span_is(name, "problem") && at < value.end; at++)
        value.begin = *at == '/' ? at + 1 : value.begin;
    if (span_length(value) > 1 && value.begin[0] == '[' && value.end[-1] == ']')
        value = (span){value.begin + 1, value.end - 1};
    const int length = (int)span_length(value);
    const bool is_word =
        length > 1 && (int)strspn(value.begin, "abcdefghijklmnopqrstuvwxyz-") >= length;
    char *text = words->text;
    text_append(text, sizeof words->text, "%s", text[0] ? ", " : "");
    if (length > 0 && is_among(spaced, "method, problem"))
        text_append(text, sizeof words->text, "%.*s", length, value.begin);
    else if (span_is(value, "yes"))
        text_append(text, sizeof words->text, "%s", spaced);
    else if (length == 0 || span_is(value, "no") || span_is(value, "none"))
        text_append(text, sizeof words->text, "%s %s", length ? "no" : "default", spaced);
    else if (is_word)
        text_append(text, sizeof words->text, "%.*s %s", length, value.begin, spaced);
    else
        text_append(text, sizeof words->text, "%s %.*s", spaced, length, value.begin);
}

/* "agm, armijo step, step size 1/L" for "method=agm step=armijo step-size=1/L" */
static caption label_in_words(const char *label) {
    caption words = {""};
    const char *at = next_setting(label, label);
    text_append(words.text, sizeof words.text, "%.*s", (int)(at - label), label);
    while (*at) {
        const char *equals = strchr(at, '='), *next = next_setting(label, equals + 1);
        add_setting(&words, (span){at, equals}, span_trim((span){equals + 1, next}));
        at = next;
    }
    return words;
}

caption bound_caption(const figure *figure) {
    caption label = {"rate bound"};
    bool is_mixed = false;
    for (const curve *curve = figure->first; curve; curve = curve->next)
        is_mixed |= !curve->bound_on && curve->points.count &&
                    !isnan(curve->points.values[curve->points.count - 1]);
    for (const curve *curve = figure->first; curve; curve = curve->next)
        if (curve->bound_on && !strstr(label.text, curve->bound_on))
            text_append(label.text, sizeof label.text, "%s%s%s on %s", is_mixed ? "; for " : "",
                        is_mixed ? label_in_words(curve->run_label).text : "", is_mixed ? "," : "",
                        curve->bound_on);
    return label;
}

/* As "gradient restart" does "restarted". */
static bool repeats(const char *label, const char *remark) {
    const char *gap = strrchr(remark, ' ');
    char stem[8] = "";
    text_append(stem, sizeof stem, "%s", gap ? gap + 1 : remark);
    return strstr(label, stem);
}

caption curve_caption(const figure *figure, const curve *curve, bool in_words) {
    caption label = {""};
    const bool names_run = figure->runs > 1 || figure->y_count == 1 || curve->remark;
    if (names_run)
        text_append(label.text, sizeof label.text, "%s",
                    figure->labels || !in_words ? curve->run_label
                                                : label_in_words(curve->run_label).text);
    if (curve->remark && !repeats(label.text, curve->remark))
        text_append(label.text, sizeof label.text, " (%s)", curve->remark);
    if (figure->y_count > 1)
        text_append(label.text, sizeof label.text, "%s%s", names_run ? ": " : "",
                    column_title(figure->y_names[curve->column]));
    return label;
}

caption figure_y_title(const figure *figure) {
    caption title = {""};
    for (size_t k = 0; k < figure->y_count; k++)
        text_append(title.text, sizeof title.text, "%s%s", k ? ", " : "",
                    column_title(figure->y_names[k]));
    return title;
}

const char *column_title(const char *name) {
    static const char *const titles[][2] = {{"iter", "iteration"},
                                            {"time", "time (s)"},
                                            {"matvecs", "matrix-vector products"},
                                            {"grad_norm", "gradient norm"},
                                            {"error", "objective error"},
                                            {"distance", "distance to the minimiser"},
                                            {"step", "step size"},
                                            {"solve_time", "time (s)"},
                                            {"best_error", "least error so far"},
                                            {"worst_case", "worst case"},
                                            {"lower_bound", "lower bound"},
                                            {"rate_bound", "rate bound"},
                                            {"primal_residual", "primal residual"},
                                            {"dual_residual", "dual residual"}};
    for (size_t i = 0; i < COUNT_OF(titles); i++)
        if (text_is(name, titles[i][0]))
            return titles[i][1];
    return name;
}
