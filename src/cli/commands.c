#include "cli/commands.h"

#include "cli/help.h"
#include "cli/report.h"
#include "cli/solve_command.h"

static int describe_program(bool help) {
    output output;
    gm_error error;
    if (!output_open(&output, "-", &error))
        return report_error(&error);
    if (help)
        help_write(&output);
    else
        output_print(&output, "gmsolve %s\n", GM_VERSION);
    return output_commit(&output, &error) ? EXIT_SOLVED : report_error(&error);
}

int run_command_line(int argc, char **argv) {
    options options;
    gm_error error;
    if (!options_parse(&options, argc, argv, &error))
        return report_error(&error);
    if (option_text(&options, OPT_HELP) || option_text(&options, OPT_VERSION))
        return describe_program(option_text(&options, OPT_HELP));
    if (!options.problem) {
        report_line(
            "no problem file was given. Usage: gmsolve [options] PROBLEM; see gmsolve --help");
        return EXIT_BAD_INPUT;
    }
    return solve_command(&options);
}
