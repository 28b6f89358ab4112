#include "cli/print/console.h"

#include "base/clock.h"
#include "base/text.h"

#include <math.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>

/* In seconds. */
#define FIRST_PROGRESS 0.7
#define PROGRESS_PERIOD 0.2

enum { PROGRESS_WIDTH = 79 };

static struct {
    bool is_quiet, is_muted, is_terminal, shows_progress;
    char held[GM_MESSAGE_SIZE];
    _Atomic double next_progress;
} console;

void console_begin(bool quiet) {
    console.is_quiet = quiet || console.is_muted;
    console.is_terminal = isatty(STDERR_FILENO) && !text_is(getenv("TERM"), "dumb");
    console.next_progress = clock_seconds() + FIRST_PROGRESS;
}

/* Messages quote what they were given, which must not steer the terminal. */
static void put(const char *prefix, const char *text, bool is_progress) {
    char line[GM_MESSAGE_SIZE] = "";
    for (size_t i = 0; text[i] && i + 1 < sizeof line; i++)
        line[i] = (char)((unsigned char)text[i] < ' ' ? '?' : text[i]);
    flockfile(stderr);
    fprintf(stderr, "%s%s%s%s", console.shows_progress ? "\r\033[K" : "", prefix, line,
            is_progress ? "" : "\n");
    console.shows_progress = is_progress && text[0];
    funlockfile(stderr);
}

void console_mute(void) {
    console.is_muted = true;
}

void console_release_error(void) {
    if (console.held[0])
        put("gmsolve: ", console.held, false);
}

void console_error(const char *text) {
    if (console.is_muted)
        snprintf(console.held, sizeof console.held, "%s", text);
    else
        put("gmsolve: ", text, false);
}

void console_notice(void *unused, const char *text) {
    (void)unused;
    if (!console.is_quiet)
        console_error(text);
}

void console_alert(void *unused, const char *text) {
    (void)unused;
    if (!console.is_muted)
        console_error(text);
}

void console_say(const char *format, ...) {
    char text[GM_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    if (!console.is_quiet)
        put("", text, false);
}

bool console_is_watched(void) {
    return console.is_terminal && !console.is_quiet;
}

bool console_wants_progress(void) {
    return console_is_watched() && clock_seconds() >= console.next_progress;
}

void console_progress(const char *format, ...) {
    char text[PROGRESS_WIDTH + 1];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    console.next_progress = clock_seconds() + PROGRESS_PERIOD;
    put("", text, true);
}

void console_clear(void) {
    put("", "", true);
}

int console_width(FILE *stream) {
    struct winsize size;
    return ioctl(fileno(stream), TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col
                                                                            : PROGRESS_WIDTH + 1;
}

void console_reading(void *unused, const char *name, size_t lines, double share) {
    (void)unused;
    if (!console_wants_progress())
        return;
    if (isfinite(share))
        console_progress("reading: %.0f%% of %s", 100 * share, name);
    else
        console_progress("reading: %zu lines of %s", lines, name);
}
