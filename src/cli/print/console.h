/* Standard error: notices, errors, and on a terminal a line of progress. Any thread may call. */
#ifndef GM_CLI_PRINT_CONSOLE_H
#define GM_CLI_PRINT_CONSOLE_H

#include "base/error.h"

#include <stdio.h>

/* If `quiet`, only errors are shown. */
void console_begin(bool quiet);

/* Shows nothing from now on, but holds the last error for console_release_error. */
void console_mute(void);
void console_release_error(void);

/* Each is one line, with "gmsolve: " in front. */
void console_error(const char *text);
void console_notice(void *unused, const char *text);
void console_alert(void *unused, const char *text); /* a notice that is shown even so */

/* One line as it is. */
void console_say(const char *format, ...) PRINTF_LIKE(1);

/* Whether progress may be shown at all. */
bool console_is_watched(void);

/* Whether it is time to show progress: on a terminal, once the command has run for a while. */
bool console_wants_progress(void);

/* Replaces the line of progress, which the next line of any other kind wipes out. */
void console_progress(const char *format, ...) PRINTF_LIKE(1);
void console_clear(void);

/* Of the terminal behind this stream; 80 if that is unknown. */
int console_width(FILE *stream);

/* A read_watcher. */
void console_reading(void *unused, const char *name, size_t lines, double share);

#endif
