#include "cli/process.h"

#include "base/limits.h"
#include "base/scalar.h"
#include "base/text.h"
#include "cli/print/report.h"
#include "cli/signals.h"
#include "linalg/blas_threads.h"

#include <limits.h>
#include <stdlib.h>
#include <unistd.h>

const bool process_is_ours = true;

static const char *const counts[] = {"OPENBLAS_NUM_THREADS=", "OMP_NUM_THREADS="};

static bool sets(const char *entry, const char *prefix) {
    return strncmp(entry, prefix, strlen(prefix)) == 0;
}

/* 0 if it is not set. */
static long count_in(char **environment, const char *prefix) {
    while (*environment && !sets(*environment, prefix))
        environment++;
    return *environment ? strtol(*environment + strlen(prefix), NULL, 10) : 0;
}

static void start_again(char **argv, char **environment, long threads) {
    size_t size = 0, kept = 0;
    while (environment[size])
        size++;
    char *changed[size + COUNT_OF(counts) + 1], settings[COUNT_OF(counts)][64] = {""},
                                                program[PATH_MAX] = "";
    for (size_t k = 0; k < COUNT_OF(counts); k++) {
        const long given = count_in(environment, counts[k]);
        text_append(changed[kept++] = settings[k], sizeof *settings, "%s%ld", counts[k],
                    given > 0 && given < threads ? given : threads);
    }
    for (size_t i = 0; i < size; i++)
        if (!sets(environment[i], counts[0]) && !sets(environment[i], counts[1]))
            changed[kept++] = environment[i];
    changed[kept] = NULL;
    if (readlink("/proc/self/exe", program, sizeof program - 1) > 0)
        execve(program, argv, changed);
}

/* OpenBLAS maps a buffer for each core as it is loaded, before main, and only the environment can
 * hold it back. So this runs earlier still, when setenv would have no lasting effect. */
static void fit_threads_to_limit(int argc, char **argv, char **environment) {
    (void)argc;
    signals_watch_blas();
    if (isinf(address_space_limit()))
        return;
    const long threads = (long)fmin(threads_that_fit(), MAX_THREADS);
    for (size_t k = 0; k < COUNT_OF(counts) && threads < sysconf(_SC_NPROCESSORS_CONF); k++)
        if (count_in(environment, counts[k]) < 1 || count_in(environment, counts[k]) > threads)
            start_again(argv, environment, threads);
    static const char message[] = "gmsolve: out of memory: the limit on the address space leaves "
                                  "OpenBLAS no room; see ulimit -v\n";
    if (!address_space_has(BLAS_BUFFER_BYTES + (1 << 22)) &&
        write(STDERR_FILENO, message, sizeof message - 1))
        _exit(EXIT_SYSTEM);
}

static void (*const before_libraries)(int, char **, char **)
    __attribute__((used, section(".preinit_array"))) = fit_threads_to_limit;

static bool has_ended;

/* OpenMP calls exit(1) if it cannot start a thread, and 1 would say that a point was written. */
static void check_ending(void) {
    if (!has_ended)
        end_for_lack_of_threads();
}

int process_end(int code) {
    has_ended = true;
    return signals_end(code);
}

bool process_begin(gm_error *error) {
    if (atexit(check_ending) != 0)
        return fail_memory(error);
    blas_park_threads();
    signals_ignore_write_failures();
    return blas_reserve_buffers(parallel_threads(0), error);
}
