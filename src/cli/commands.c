#include "cli/commands.h"

#include "base/text.h"
#include "cli/options/help.h"
#include "cli/print/console.h"
#include "cli/print/report.h"

#include <unistd.h>

static const command *const commands[] = {&command_solve,  &command_sweep, &command_plot,
                                          &command_gen,    &command_info,  &command_check,
                                          &command_predict};

const cluster cluster_alone = {.is_leader = true, .read_problem = read_problem};

const command *command_at(size_t index) {
    return index < COUNT_OF(commands) ? commands[index] : NULL;
}

const command *command_named(const char *name) {
    for (size_t i = 1; i < COUNT_OF(commands); i++)
        if (text_is(name, commands[i]->name))
            return commands[i];
    return &command_solve;
}

const char *command_option_help(const command *command, option_id id) {
    for (size_t i = 0; i < COUNT_OF(command->extras) && command->extras[i].help; i++)
        if (command->extras[i].id == id)
            return command->extras[i].help[0] ? command->extras[i].help : NULL;
    return (command->groups | GROUP_BIT(OTHER)) >> option_table[id].group & 1
               ? option_table[id].help
               : NULL;
}

bool require_problem(const command *command, const command_line *line, gm_error *error) {
    if (line->operand_count == 0)
        return fail_input(error, "no problem file was given. Usage: %s; see --help",
                          command->usage);
    return line->operand_count == 1 ||
           fail_input(error,
                      "one problem at a time, but both '%s' and '%s' were given; b goes in --rhs",
                      line->operands[0], line->operands[1]);
}

static bool check_options_fit(const command *command, const options *options, gm_error *error) {
    for (option_id id = 0; id < OPTION_COUNT; id++) {
        if (!option_text(options, id) || command_option_help(command, id))
            continue;
        name_list takers = {0};
        for (size_t i = 0; i < COUNT_OF(commands); i++)
            if (command_option_help(commands[i], id))
                name_list_add(&takers, i ? commands[i]->name : "a plain solve");
        return fail_input(error, "%s would be ignored by %s; it goes with: %s",
                          option_table[id].flag, command->name ? command->name : "a plain solve",
                          takers.text);
    }
    return true;
}

static bool check_not_misspelt(const char *word, gm_error *error) {
    for (size_t i = 1; word && i < COUNT_OF(commands) && !strpbrk(word, "./"); i++)
        if (slip_distance(word, commands[i]->name, strlen(commands[i]->name)) != SIZE_MAX &&
            access(word, F_OK) != 0)
            return fail_input(
                error, "there is no file '%s'; did you mean gmsolve %s, with that word first?",
                word, commands[i]->name);
    return true;
}

/* `words` is for completion; NULL for the help or the version. */
static int describe_program(const command *command, const command_line *line, char **words) {
    output output;
    gm_error error;
    if (!output_open(&output, "-", &error))
        return report_error(&error);
    if (words)
        help_complete(&output, words[0], words[1]);
    else if (option_text(&line->options, OPT_HELP))
        help_write(&output, command, line->is_brief);
    else
        output_print(&output, "gmsolve %s\n", GM_VERSION);
    return output_commit(&output, &error) ? EXIT_SOLVED : report_error(&error);
}

int run_command_line(int argc, char **argv, const cluster *cluster) {
    if (argc == 4 && text_is(argv[1], "--complete"))
        return describe_program(NULL, NULL, argv + 2);
    const command *command = command_named(argc > 1 ? argv[1] : NULL);
    const int named = command->name != NULL;
    command_line line;
    const options *options = &line.options;
    gm_error error;
    if (!options_parse(&line, argc - named, argv + named, &error))
        return report_error(&error);
    if (option_text(options, OPT_HELP) || option_text(options, OPT_VERSION))
        return cluster->is_leader ? describe_program(command, &line, NULL) : EXIT_SOLVED;
    line.cluster = cluster;
    if (named && cluster->ranks) {
        error_set(&error, GM_ERROR_INPUT, "%s runs on one process; use gmsolve %s", command->name,
                  command->name);
        return report_error(&error);
    }
    if (cluster->forbids_threads && option_count(options, OPT_THREADS) > 1) {
        error_set(&error, GM_ERROR_SYSTEM,
                  "this MPI lacks MPI_THREAD_FUNNELED, so --threads must be 1");
        return report_error(&error);
    }
    if ((!named && !check_not_misspelt(options->problem, &error)) ||
        !check_options_fit(command, options, &error))
        return report_error(&error);
    console_begin(option_text(options, OPT_QUIET));
    const int code = command->run(&line);
    console_clear();
    return code;
}
