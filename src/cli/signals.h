#ifndef GM_CLI_SIGNALS_H
#define GM_CLI_SIGNALS_H

/* Makes a closed pipe or a file size limit an error from write(), not the end of the process. */
void signals_ignore_write_failures(void);

/* From now on SIGINT and SIGTERM ask the solve to stop. A repeat after a second ends the process.
 */
void signals_catch_interrupts(void);

/* The signal that was caught, or 0. */
int signals_caught(void);

#endif
