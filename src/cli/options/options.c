#include "cli/options/options.h"

#include "base/number.h"
#include "base/scalar.h"
#include "base/text.h"
#include "prox/set.h"

#include <getopt.h>
#include <math.h>
#include <string.h>
#include <strings.h>

/* getopt_long's code for the first option: above every letter. */
enum { FIRST_CODE = 256, POSITIONAL = 1 };

static int id_of_code(int code) {
    for (int id = 0; id < OPTION_COUNT; id++)
        if (code == FIRST_CODE + id || (code && code == option_letter(id)))
            return id;
    return -1;
}

static bool refuse_word(int code, const char *word, gm_error *error) {
    const int id = id_of_code(optopt);
    if (id >= 0)
        return fail_input(error, "%s %s", option_table[id].flag,
                          code == ':' ? "needs a value" : "takes no value");
    if (optopt && strlen(word) == 2)
        return fail_input(error, "unknown option '-%c'; see gmsolve --help", optopt);
    char typed[64] = "";
    text_append(typed, sizeof typed, "%.*s", (int)strcspn(word, "="), word);
    const option_info *likeliest = NULL;
    size_t least = SIZE_MAX;
    for (const option_info *info = option_table; info < option_table + OPTION_COUNT; info++) {
        const size_t distance =
            slip_distance(typed + strspn(typed, "-"), info->name, strlen(info->name));
        likeliest = distance < least ? info : likeliest;
        least = size_min(least, distance);
    }
    return likeliest
               ? fail_input(error, "unknown option '%s'; did you mean %s?", typed, likeliest->flag)
               : fail_input(error, "unknown option '%s'; see gmsolve --help", typed);
}

static bool take_repeated(const char **list, size_t *count, size_t most, const char *word,
                          gm_error *error) {
    if (*count == most)
        return fail_input(error, "'%s' is one too many: the limit is %zu", word, most);
    list[(*count)++] = word;
    return true;
}

static bool take_operand(command_line *line, const char *word, gm_error *error) {
    line->options.problem = line->operand_count ? line->options.problem : word;
    return take_repeated(line->operands, &line->operand_count, MOST_OPERANDS, word, error);
}

/* getopt_long takes any unique prefix. A script that relied on one would break with a new option.
 */
static bool is_spelled_out(const char *word, const option_info *info) {
    return word[1] != '-' || strncmp(word, info->flag, strlen(info->flag)) == 0;
}

/* The solver's options are checked as they are stored. */
static bool check_own_options(const options *options, gm_error *error) {
    for (option_id id = 0; id < OPTION_COUNT; id++) {
        union {
            double number;
            size_t count;
            const char *text;
            bool flag;
        } value;
        if (option_text(options, id) && option_table[id].home == IN_PROGRAM &&
            option_table[id].type != TYPE_VECTOR &&
            !option_parse(id, option_text(options, id), &value, error))
            return false;
    }
    return true;
}

bool options_parse(command_line *line, int argc, char **argv, gm_error *error) {
    struct option long_options[OPTION_COUNT + 1] = {0};
    char letters[2 * OPTION_COUNT] = "-:";
    for (int id = 0; id < OPTION_COUNT; id++) {
        const option_info *info = &option_table[id];
        long_options[id] =
            (struct option){info->name, info->argument != NULL, NULL, FIRST_CODE + id};
        if (option_letter(id))
            text_append(letters, sizeof letters, "%c%s", option_letter(id),
                        info->argument ? ":" : "");
    }
    *line = (command_line){0};
    optind = 0; /* starts getopt afresh */
    for (int code, at = 1; (code = getopt_long(argc, argv, letters, long_options, NULL)) != -1;
         at = optind) {
        const int id = id_of_code(code);
        if (code == POSITIONAL) {
            if (!take_operand(line, optarg, error))
                return false;
        } else if (id < 0) {
            return refuse_word(code, argv[at], error);
        } else if (!is_spelled_out(argv[at], &option_table[id])) {
            return fail_input(error, "unknown option '%s'; did you mean %s?", argv[at],
                              option_table[id].flag);
        } else if (option_table[id].argument && !optarg[0]) {
            return fail_input(error, "%s needs a value", option_table[id].flag);
        } else if (id == OPT_VARY &&
                   !take_repeated(line->varied, &line->varied_count, MOST_VARIED, optarg, error)) {
            return false;
        } else {
            line->is_brief |= code == 'h';
            line->options.of[id].text = option_table[id].argument ? optarg : "";
        }
    }
    for (; optind < argc; optind++)
        if (!take_operand(line, argv[optind], error))
            return false;
    return check_own_options(&line->options, error);
}

static bool add_directive(option_value *from_file, const directive *directive, gm_error *error) {
    const char *name = directive->name + (strncmp(directive->name, "--", 2) == 0 ? 2 : 0);
    name_list allowed = {0};
    for (option_id id = 0; id < OPTION_COUNT && option_table[id].group <= GROUP_SET; id++) {
        name_list_add(&allowed, option_table[id].name);
        if (id != option_named(name))
            continue;
        if (from_file[id].text)
            return fail_input(error, "%s was already set on line %zu", option_table[id].name,
                              from_file[id].line);
        from_file[id] = (option_value){directive->value, directive->line};
        return option_table[id].argument ||
               check_choice(option_table[id].name, directive->value, "yes, no", error);
    }
    return fail_input(error, "a problem file cannot set '%s'; choose from: %s",
                      span_excerpt(span_of(name)).text, allowed.text);
}

/* A set named on the command line replaces the file's, with the parameters that it cannot use. */
static bool is_displaced(const options *options, option_id id) {
    const option_value *named = &options->of[OPT_CONSTRAINT];
    const set_kind *kind = named->line ? NULL : set_kind_named(named->text);
    return kind && (set_parameter_named(option_table[id].name) & ~kind->accepts);
}

void options_drop_displaced(options *options) {
    for (option_id id = 0; id < OPTION_COUNT; id++)
        if (options->of[id].line && is_displaced(options, id))
            options->of[id] = (option_value){0};
}

bool options_merge(options *options, const directive *directives, gm_error *error) {
    option_value from_file[OPTION_COUNT] = {0};
    for (const directive *directive = directives; directive; directive = directive->next)
        if (!add_directive(from_file, directive, error)) {
            error_locate(error, "%s:%zu", options->problem_name, directive->line);
            return false;
        }
    for (option_id id = 0; id < OPTION_COUNT; id++)
        if (!options->of[id].text &&
            (option_table[id].argument || text_is(from_file[id].text, "yes")))
            options->of[id] = from_file[id];
    options_drop_displaced(options);
    return true;
}

double option_number(const options *options, option_id id) {
    double value = option_table[id].usual;
    if (option_text(options, id))
        number_parse(option_text(options, id), &value);
    return value;
}

size_t option_count(const options *options, option_id id) {
    return (size_t)fmin(option_number(options, id), 1e18);
}

bool option_blame(const options *options, option_id id, gm_error *error) {
    if (options->of[id].line && error->code == GM_ERROR_INPUT)
        error_locate(error, "%s:%zu", options->problem_name, options->of[id].line);
    return false;
}

static bool mentions(const char *message, const char *flag) {
    for (const char *at = message; (at = strstr(at, flag)); at++)
        if (strchr(" ,;:", at[strlen(flag)]))
            return true;
    return false;
}

bool options_blame_named(const options *options, gm_error *error) {
    for (option_id id = 0; id < OPTION_COUNT; id++)
        if (options->of[id].line && mentions(error->message, option_table[id].flag))
            return option_blame(options, id, error);
    if (error->code == GM_ERROR_INPUT && !strstr(error->message, "--"))
        error_locate(error, "%s", options->problem_name);
    return false;
}
