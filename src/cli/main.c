#include "cli/commands.h"
#include "cli/print/report.h"
#include "cli/process.h"

int main(int argc, char **argv) {
    gm_error error;
    return process_end(process_begin(&error) ? run_command_line(argc, argv, &cluster_alone)
                                             : report_error(&error));
}
