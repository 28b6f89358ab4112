#include "cli/commands.h"
#include "cli/signals.h"
#include "linalg/blas_threads.h"

int main(int argc, char **argv) {
    blas_park_threads();
    signals_ignore_write_failures();
    return run_command_line(argc, argv, &cluster_alone);
}
