/* Remarks for the user that are not errors. They go to the caller's callback, if there is one. */
#ifndef GM_BASE_NOTICE_H
#define GM_BASE_NOTICE_H

#include "base/error.h"

typedef struct notifier {
    void (*deliver)(void *context, const char *text);
    void *context;
} notifier;

void notify(const notifier *notifier, const char *format, ...) PRINTF_LIKE(2);

#endif
