#include "base/text.h"
#include "cli/commands.h"
#include "cli/print/console.h"
#include "cli/print/picture.h"
#include "cli/print/report.h"
#include "cli/request/destinations.h"

#include <unistd.h>

static bool draw(picture *self, command_line *line, gm_error *error) {
    const char *path = option_text(&line->options, OPT_OUTPUT);
    const reader reader = {&self->figure.pool, .notifier = {console_notice, NULL},
                           .alerter = {console_alert, NULL}};
    if (line->operand_count == 0 && isatty(STDIN_FILENO))
        return fail_input(error, "no trace was given. Usage: %s; see --help", command_plot.usage);
    if (line->operand_count == 0)
        line->operands[line->operand_count++] = "-";
    if (!check_choice("--picture", option_text(&line->options, OPT_PICTURE),
                      "convergence, band, heatmap, profile", error) ||
        !picture_read_options(self, &line->options, path, error) ||
        (path && !output_check(path, error)))
        return false;
    for (size_t i = 0; i < line->operand_count; i++)
        if (!destinations_spare(&line->options, line->operands[i], error) ||
            !(self->kind >= PICTURE_HEATMAP
                  ? outcomes_read(&self->outcomes, line->operands[i], error)
                  : figure_read_trace(&self->figure, &reader, line->operands[i], error)))
            return false;
    return picture_draw(self, path, error);
}

static int run(command_line *line) {
    picture picture = {0};
    gm_error error;
    const bool ok = draw(&picture, line, &error);
    figure_free(&picture.figure);
    return ok ? EXIT_SOLVED : report_error(&error);
}

const command command_plot = {
    .name = "plot",
    .usage = "gmsolve plot [options] [TRACE...]",
    .summary = "Draws traces, as SVG or in the terminal. With no TRACE it reads standard input. "
               "Each file is a curve, "
               "or each run of a sweep's trace; beside an error, its rate bound is dashed.",
    .examples = "  gmsolve --method agm problem.mtx | gmsolve plot\n"
                "  gmsolve plot gm.csv agm.csv --x matvecs -o race.svg\n"
                "  gmsolve sweep --vary method=gm,agm,cg *.mtx | gmsolve plot --picture profile\n",
    .groups = GROUP_BIT(PLOT),
    .extras = {{OPT_PICTURE, "convergence or band, from traces; heatmap or profile, from a sweep's "
                             "rows [convergence]"},
               {OPT_OUTPUT, "the SVG file [draw in the terminal]"}},
    .common = "output, x, y, log",
    .run = run};
