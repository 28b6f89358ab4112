#ifndef GM_CLI_SIGNALS_H
#define GM_CLI_SIGNALS_H

#include <stdbool.h>

/* Makes a closed pipe or a file size limit an error from write(), not the end of the process. */
void signals_ignore_write_failures(void);

/* From now on a signal that would end the process, and is not ignored, asks the solve to stop. A
 * second SIGINT or SIGTERM, a second later, ends it at once. */
void signals_catch_interrupts(void);

/* The signal that was caught, or 0. */
int signals_caught(void);

/* The same, as a solve's should_stop. */
bool signals_ask_to_stop(void *unused);

/* Returns the exit code; but after Ctrl-C it dies of that signal, so that a shell leaves its loop.
 */
int signals_end(int code);

/* With a message, and exit 4. */
_Noreturn void end_for_lack_of_threads(void);

/* From before OpenBLAS is loaded. */
void signals_watch_blas(void);

#endif
