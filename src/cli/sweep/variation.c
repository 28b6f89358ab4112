#include "cli/sweep/variation.h"

#include "base/formula.h"
#include "base/number.h"
#include "base/scalar.h"
#include "base/text.h"

#include <stdio.h>

enum { MOST_RUNS = 100000 };

static bool may_vary(option_id id) {
    const option_group group = option_table[id].group;
    return option_table[id].home != IN_PROGRAM && (group <= GROUP_STOP || id == OPT_SIMD);
}

static bool find_option(span name, option_id *id, gm_error *error) {
    char names[GM_MESSAGE_SIZE / 2] = "";
    name.begin += span_starts(name, "--") ? 2 : 0;
    for (*id = 0; *id < OPTION_COUNT; ++*id) {
        if (may_vary(*id) && span_is(name, option_table[*id].name))
            return true;
        if (may_vary(*id))
            text_append(names, sizeof names, "%s%s", names[0] ? ", " : "", option_table[*id].name);
    }
    error_set(error, GM_ERROR_INPUT, "--vary cannot take '%s'", span_excerpt(name).text);
    suggest_choices(error, span_excerpt(name).text, names);
    return false;
}

/* Twelve digits, so that the second of 0:0.3:4 is 0.1. */
static const char *range_value(double from, double to, double share, bool is_log, bool is_relative,
                               pool *pool) {
    const double value = share == 0   ? from
                         : share == 1 ? to
                         : is_log     ? from * pow(to / from, share)
                                      : from + (to - from) * share;
    char text[NUMBER_SIZE + 2];
    if (share == 0 || share == 1)
        number_format(value, text);
    else
        snprintf(text, sizeof text, "%.12g",
                 is_log || fabs(value) > 4 * DBL_EPSILON * fabs(from) ? value : 0);
    text_append(text, sizeof text, "%s", is_relative ? "/L" : "");
    return pool_text(pool, text, strlen(text));
}

static bool parse_range(variation *self, span list, pool *pool, gm_error *error) {
    const excerpt whole = span_excerpt(list);
    double numbers[3];
    bool is_relative[3] = {false};
    for (size_t i = 0; i < COUNT_OF(numbers); i++)
        if (!list.begin || !read_step(span_next_item(&list, ':'), &numbers[i], &is_relative[i]) ||
            !isfinite(numbers[i]) || (i == 1 && is_relative[1] != is_relative[0]) || is_relative[2])
            return fail_input(error,
                              "--vary needs a,b,c or FROM:TO:COUNT or FROM:TO:COUNT:log, not '%s'",
                              whole.text);
    const double from = numbers[0], to = numbers[1], count = numbers[2];
    const bool is_log = list.begin;
    if (is_log && !span_is(list, "log"))
        return fail_input(error, "--vary '%s': only 'log' may follow the count", whole.text);
    if (count != floor(count) || count < 1 || count > MOST_RUNS)
        return fail_input(error, "--vary '%s': the count must be a whole number from 1 to %d",
                          whole.text, MOST_RUNS);
    if (is_log && !(to / from > 0 && isfinite(to / from)))
        return fail_input(error, "--vary '%s': a log range cannot reach or cross 0", whole.text);
    self->values = pool_array(pool, self->count = (size_t)count, sizeof *self->values);
    for (size_t i = 0; self->values && i < self->count; i++)
        self->values[i] =
            range_value(from, to, (double)i / fmax(1, count - 1), is_log, is_relative[0], pool);
    return pool_ok(pool, error);
}

/* Cuts " NAME=VALUE" off the end of the item, if NAME is an option. */
static bool take_companion(span *item, companion **list, pool *pool) {
    const char *word = item->end;
    while (word > item->begin && word[-1] != ' ')
        word--;
    span value = {word, item->end};
    const span name = span_next_item(&value, '=');
    option_id id;
    companion *added = word > item->begin && value.begin && find_option(name, &id, &(gm_error){0})
                           ? pool_array(pool, 1, sizeof *added)
                           : NULL;
    if (!added)
        return false;
    *added = (companion){id, pool_text(pool, value.begin, span_length(value)), *list};
    *list = added;
    *item = span_trim((span){item->begin, word});
    return !pool->failed;
}

static bool check_flag(option_id id, const char *value, gm_error *error) {
    return option_table[id].argument ||
           check_choice(option_table[id].flag, value, "yes, no", error);
}

static bool parse_list(variation *self, span list, pool *pool, gm_error *error) {
    self->values = pool_array(pool, span_length(list) + 1, sizeof *self->values);
    self->companions = pool_array(pool, span_length(list) + 1, sizeof(companion *));
    for (; !pool->failed && list.begin; self->count++) {
        span item = span_next_outer_item(&list);
        companion **companions = &self->companions[self->count];
        while (take_companion(&item, companions, pool))
            if (!check_flag((*companions)->id, (*companions)->value, error))
                return false;
        self->values[self->count] = pool_text(pool, item.begin, span_length(item));
        if (!check_flag(self->id, self->values[self->count], error))
            return false;
    }
    return pool_ok(pool, error);
}

/* Otherwise a row would show a value that its run did not have. */
static bool check_companions(const variations *all, gm_error *error) {
    for (const variation *self = all->of; self < all->of + all->count; self++)
        for (size_t i = 0; self->companions && i < self->count; i++)
            for (const companion *with = self->companions[i]; with; with = with->next)
                if (variations_include(all, with->id))
                    return fail_input(error, "%s is both varied and given again",
                                      option_table[with->id].flag);
    return true;
}

static bool parse_variation(variations *all, const char *text, const options *options, pool *pool,
                            gm_error *error) {
    variation *self = &all->of[all->count];
    span list = span_of(text);
    const span name = span_next_item(&list, '=');
    if (!list.begin || span_length(list) == 0)
        return fail_input(error, "--vary needs NAME=LIST, such as method=gm,agm, not '%s'", text);
    if (!find_option(name, &self->id, error))
        return false;
    if (option_text(options, self->id) || variations_include(all, self->id))
        return fail_input(error, "%s is both varied and given again", option_table[self->id].flag);
    self->name = option_table[self->id].name;
    all->count++;
    span ahead = list;
    const bool is_range =
        read_step(span_next_item(&ahead, ':'), &(double){0}, &(bool){0}) && ahead.begin;
    return (is_range ? parse_range : parse_list)(self, list, pool, error);
}

bool variations_parse(variations *all, command_line *line, pool *pool, gm_error *error) {
    *all = (variations){.runs = 1};
    if (line->operand_count > 1)
        all->of[all->count++] = (variation){PROBLEM_FILE, "problem",
                                            all->runs = line->operand_count, line->operands, NULL};
    else if (line->varied_count == 0)
        return fail_input(error, "sweep needs at least one --vary NAME=LIST, such as --vary "
                                 "method=gm,agm, or several files");
    for (size_t k = 0; k < line->varied_count; k++) {
        if (!parse_variation(all, line->varied[k], &line->options, pool, error))
            return false;
        if ((all->runs *= all->of[all->count - 1].count) > MOST_RUNS)
            return fail_input(error, "the sweep has more runs than the limit of %d", MOST_RUNS);
    }
    return check_companions(all, error);
}

bool variations_include(const variations *all, option_id id) {
    for (size_t k = 0; k < all->count; k++)
        if (all->of[k].id == id)
            return true;
    return false;
}

size_t variation_index(const variations *all, size_t k, size_t run) {
    for (size_t later = k + 1; later < all->count; later++)
        run /= all->of[later].count;
    return run % all->of[k].count;
}

const char *variation_value(const variations *all, size_t k, size_t run) {
    return all->of[k].values[variation_index(all, k, run)];
}

static const companion *companions_of(const variation *self, size_t index) {
    return self->companions ? self->companions[index] : NULL;
}

void variation_describe(const variation *self, size_t index, char *text, size_t size) {
    text_append(text, size, "%s", self->values[index]);
    for (const companion *with = companions_of(self, index); with; with = with->next)
        text_append(text, size, " %s=%s", option_table[with->id].name, with->value);
}

static void set_option(options *options, option_id id, const char *value) {
    const bool is_given = option_table[id].argument ? value[0] != '\0' : text_is(value, "yes");
    options->of[id] = (option_value){is_given ? value : NULL, 0};
}

void variations_apply(const variations *all, size_t run, options *options) {
    for (size_t k = 0; k < all->count; k++) {
        const variation *self = &all->of[k];
        const size_t index = variation_index(all, k, run);
        if (self->id != PROBLEM_FILE)
            set_option(options, self->id, self->values[index]);
        for (const companion *with = companions_of(self, index); with; with = with->next)
            set_option(options, with->id, with->value);
    }
}

const char *variations_label(const variations *all, size_t run, pool *pool) {
    char label[512] = "";
    for (size_t k = 0; k < all->count; k++) {
        text_append(label, sizeof label, "%s%s=", k ? " " : "", all->of[k].name);
        variation_describe(&all->of[k], variation_index(all, k, run), label, sizeof label);
    }
    return pool_text(pool, label, strlen(label));
}
