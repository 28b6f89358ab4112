#include "cli/signals.h"

#include <signal.h>
#include <stdatomic.h>
#include <time.h>

/* Atomic, since any thread may run the handler. */
static atomic_int caught;
static atomic_long caught_at;

static void on_interrupt(int number) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    const long milliseconds = now.tv_sec * 1000 + now.tv_nsec / 1000000;
    if (!caught) {
        caught_at = milliseconds;
        caught = number;
    } else if (milliseconds - caught_at > 1000) { /* timeout(1) sends two at once */
        signal(number, SIG_DFL);
        raise(number);
    }
}

void signals_ignore_write_failures(void) {
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
}

void signals_catch_interrupts(void) {
    const struct sigaction action = {.sa_handler = on_interrupt, .sa_flags = SA_RESTART};
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
}

int signals_caught(void) {
    return caught;
}
