#include "cli/signals.h"

#include "base/text.h"
#include "cli/print/report.h"

#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <time.h>
#include <unistd.h>

/* Atomic, since any thread may run the handler. */
static atomic_int caught;
static atomic_long caught_at;
static atomic_bool came_from_terminal;

static void die_of(int number) {
    signal(number, SIG_DFL);
    raise(number);
}

void end_for_lack_of_threads(void) {
    static const char message[] = "gmsolve: a library gave up, as it does when a thread cannot be "
                                  "started; see ulimit -u and -v, or "
                                  "set OMP_NUM_THREADS=1 and OPENBLAS_NUM_THREADS=1\n";
    const ssize_t unused = write(STDERR_FILENO, message, sizeof message - 1);
    (void)unused;
    _exit(EXIT_SYSTEM);
}

/* That is how OpenBLAS reports it. */
static void end_if_raised_by_blas(int number, const siginfo_t *origin) {
    if (number == SIGINT && origin->si_code == SI_TKILL && origin->si_pid == getpid())
        end_for_lack_of_threads();
}

static void on_early_interrupt(int number, siginfo_t *origin, void *unused) {
    (void)unused;
    end_if_raised_by_blas(number, origin);
    die_of(number);
}

static void catch_unless_ignored(int number, void (*handler)(int, siginfo_t *, void *)) {
    const struct sigaction action = {.sa_sigaction = handler, .sa_flags = SA_RESTART | SA_SIGINFO};
    struct sigaction before;
    if (sigaction(number, NULL, &before) == 0 && before.sa_handler != SIG_IGN)
        sigaction(number, &action, NULL);
}

void signals_watch_blas(void) {
    catch_unless_ignored(SIGINT, on_early_interrupt);
}

static void on_interrupt(int number, siginfo_t *origin, void *unused) {
    (void)unused;
    end_if_raised_by_blas(number, origin);
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    const long milliseconds = now.tv_sec * 1000 + now.tv_nsec / 1000000;
    if (number == SIGINT && origin->si_code == SI_KERNEL)
        came_from_terminal = true;
    if (!caught) {
        caught_at = milliseconds;
        caught = number;
    } else if ((number == SIGINT || number == SIGTERM) &&
               milliseconds - caught_at > 1000) { /* timeout(1) sends two at once */
        die_of(number);
    }
}

void signals_ignore_write_failures(void) {
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
}

/* Batch systems warn of their limits with the last four. */
void signals_catch_interrupts(void) {
    static const int numbers[] = {SIGINT, SIGTERM, SIGHUP, SIGXCPU, SIGUSR1, SIGUSR2, SIGALRM};
    for (size_t i = 0; i < COUNT_OF(numbers); i++)
        catch_unless_ignored(numbers[i], on_interrupt);
}

int signals_caught(void) {
    return caught;
}

bool signals_ask_to_stop(void *unused) {
    (void)unused;
    return caught;
}

int signals_end(int code) {
    if (came_from_terminal) {
        fflush(NULL);
        die_of(SIGINT);
    }
    return code;
}
