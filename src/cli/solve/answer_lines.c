#include "cli/print/console.h"
#include "cli/solve/answer.h"
#include "fit/prediction.h"
#include "problem/terms.h"

#include <string.h>

enum { MOST_SHOWN = 16, SHOWN_OF_MANY = 10, WIDEST_NAME = 48, MOST_NAMED = 8 };

static excerpt shown_name(const answer *self, size_t j) {
    char room[32];
    const char *name = answer_name(self, j, room);
    return text_excerpt(name, strlen(name));
}

static int columns_taken(const char *text) {
    int count = 0;
    for (; *text; text++)
        count += (*text & 0xc0) != 0x80;
    return count;
}

/* Numeric columns come before levels; of many, the larger come first. */
static bool goes_before(const answer *self, size_t j, size_t other) {
    const problem_file *file = &self->request->file;
    return column_is_level(file, j) != column_is_level(file, other)
               ? column_is_level(file, other)
               : self->request->variables > MOST_SHOWN && fabs(self->x[j]) > fabs(self->x[other]);
}

/* All of a few; of many, the first that are not 0; and the intercept. */
static size_t choose_shown(const answer *self, size_t shown[MOST_SHOWN]) {
    const size_t variables = self->request->variables, n = self->request->problem.a->cols;
    size_t count = 0;
    for (size_t j = 0; j < n; j++) {
        if (variables > MOST_SHOWN && self->x[j] == 0)
            continue;
        size_t place = count;
        for (; place > 0 && goes_before(self, j, shown[place - 1]); place--)
            shown[place] = shown[place - 1];
        shown[place] = j;
        count += variables <= MOST_SHOWN || count < SHOWN_OF_MANY;
    }
    if (variables > n)
        shown[count++] = n;
    return count;
}

static void tell_coefficients(const answer *self) {
    const size_t n = self->request->problem.a->cols;
    size_t shown[MOST_SHOWN], nonzeros = 0;
    const size_t count = choose_shown(self, shown);
    const char *heading = "x";
    for (size_t j = 0; j < n; j++)
        nonzeros += self->x[j] != 0;
    if (self->request->variables > MOST_SHOWN) {
        console_say("  x          %zu of %zu are not 0%s", nonzeros, n,
                    nonzeros <= SHOWN_OF_MANY ? ""
                    : self->request->file.origins
                        ? "; numeric columns come first, and -o writes all"
                        : "; these are the largest, and -o writes all");
        heading = "";
    }
    int width = 0;
    for (size_t k = 0; k < count; k++)
        width = (int)clamp(columns_taken(shown_name(self, shown[k]).text), width, WIDEST_NAME);
    for (size_t k = 0; k < count; k++, heading = "") {
        const excerpt name = shown_name(self, shown[k]);
        console_say("  %-10s %s%*s  % .7g", heading, name.text,
                    (int)fmax(0, width - columns_taken(name.text)), "", self->x[shown[k]] + 0.0);
    }
}

static void tell_goodness(const answer *self) {
    char text[128] = "";
    if (is_given(self->goodness.r_squared) && !option_text(self->request->options, OPT_DENOISE))
        text_append(text, sizeof text, ", R^2 %.6g%s", self->goodness.r_squared,
                    self->request->problem.intercept ? "" : " (about 0: there is no --intercept)");
    if (is_given(self->goodness.rmse))
        console_say("  fit        RMSE %.6g%s", self->goodness.rmse, text);
}

/* A level cannot be dropped alone, and only a table's columns go by name. */
static void suggest_drop(const answer *self) {
    const problem_file *file = &self->request->file;
    const char *given = option_text(self->request->options, OPT_DROP);
    char list[256] = "";
    text_append(list, sizeof list, "%s", given ? given : "");
    for (size_t j = 0; j < file->a->cols; j++) {
        if (!self->statistics.is_redundant[j])
            continue;
        if (!file->names || !text_is(file->format, "table") || !file->names[j][0] ||
            strpbrk(file->names[j], ",'") ||
            strlen(list) + strlen(file->names[j]) + 2 > sizeof list ||
            (file->origins && !text_is(file->origins[j], file->names[j])))
            return;
        text_append(list, sizeof list, "%s%s", list[0] ? "," : "", file->names[j]);
    }
    const char *quote = strpbrk(list, " ;&|<>()[]{}$`\"\\*?#~!") ? "'" : "";
    console_say("             --drop %s%s%s fits as well, with one answer", quote, list, quote);
}

static void warn_of_dependence(const answer *self) {
    const problem_spec *problem = &self->request->problem;
    const size_t variables = self->request->variables;
    const bool is_constrained = !text_is(self->result->constraint, "none");
    if (problem->objective != GM_QUADRATIC && problem->a->rows < variables) {
        if (!fit_is_penalised(problem) && !is_constrained)
            console_say("  warning    there are fewer rows than variables, so other x fit as well");
        return;
    }
    char names[GM_MESSAGE_SIZE / 2] = "";
    size_t count = 0;
    for (size_t j = 0; self->statistics.unit_errors && j < variables; j++)
        if (isnan(self->statistics.unit_errors[j]) && count++ < MOST_NAMED)
            text_append(names, sizeof names, "%s%s", names[0] ? ", " : "",
                        shown_name(self, j).text);
    if (count > MOST_NAMED)
        text_append(names, sizeof names, " and %zu more", count - MOST_NAMED);
    if (count == 0)
        return;
    console_say("  warning    dependent columns: %s", names);
    console_say("             the data do not determine %s (rank %zu of %zu)",
                count > 1 ? "their coefficients" : "its coefficient", self->statistics.rank,
                variables);
    if (!is_constrained)
        suggest_drop(self);
}

void answer_tell(const answer *self) {
    if (!self->x)
        return;
    tell_goodness(self);
    const problem_spec *problem = &self->request->problem;
    const bool is_signal =
        option_text(self->request->options, OPT_DENOISE) ||
        (!self->request->file.names && (problem_couples(problem) || problem->tikhonov > 0));
    if ((problem->objective != GM_QUADRATIC && !is_signal) ||
        self->request->variables <= MOST_SHOWN)
        tell_coefficients(self);
    warn_of_dependence(self);
}
