/* The options of options/table.h as text: from the command line, and from a problem file's
 * comments. */
#ifndef GM_CLI_OPTIONS_OPTIONS_H
#define GM_CLI_OPTIONS_OPTIONS_H

#include "api/text.h"
#include "base/number.h"
#include "cli/cluster.h"

typedef struct option_value {
    const char *text; /* NULL when absent */
    size_t line;      /* of the problem file's comment; 0 on the command line */
} option_value;

enum { MOST_OPERANDS = 256, MOST_VARIED = 8 };

typedef struct options {
    option_value of[OPTION_COUNT];
    const char *problem;      /* the first operand */
    const char *problem_name; /* for messages, once it is read */
} options;

/* Also what may be given more than once. */
typedef struct command_line {
    options options;
    const char *operands[MOST_OPERANDS], *varied[MOST_VARIED];
    size_t operand_count, varied_count;
    bool is_brief; /* -h, and not --help */
    const cluster *cluster;
} command_line;

static inline const char *option_text(const options *options, option_id id) {
    return options->of[id].text;
}

/* Whether the text is one of the words that have a weight chosen, such as cv. */
static inline bool option_is_chosen(const options *options, option_id id) {
    return option_table[id].type == TYPE_NUMBER && option_text(options, id) &&
           is_among(option_text(options, id), option_table[id].words);
}

/* A difference is a matrix unless it is one number. */
static inline bool option_is_matrix(const options *options, option_id id) {
    const char *text = option_text(options, id);
    return text &&
           (option_table[id].type == TYPE_MATRIX ||
            (option_table[id].type == TYPE_DIFFERENCE && !number_parse(text, &(double){0})));
}

/* Of its short form; or 0. */
static inline char option_letter(option_id id) {
    return (char)(id == OPT_OUTPUT ? 'o' : id == OPT_QUIET ? 'q' : id == OPT_HELP ? 'h' : '\0');
}

bool options_parse(command_line *line, int argc, char **argv, gm_error *error);

/* Adds a problem file's comments, where the command line has not spoken. */
bool options_merge(options *options, const directive *directives, gm_error *error);

/* Drops what a problem file said of the set, if the options name a set that cannot use it. */
void options_drop_displaced(options *options);

/* For the program's own options, which options_parse has checked: the value, or the default. */
double option_number(const options *options, option_id id);
size_t option_count(const options *options, option_id id);

/* Puts the comment's place in front of the message, if the option came from one. Always false. */
bool option_blame(const options *options, option_id id, gm_error *error);

/* The same for a message from the library, which names the option at fault or else means the
 * problem file. */
bool options_blame_named(const options *options, gm_error *error);

#endif
