#include "base/notice.h"

#include <stdarg.h>
#include <stdio.h>

void notify(const notifier *notifier, const char *format, ...) {
    if (!notifier->deliver)
        return;
    char text[GM_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    notifier->deliver(notifier->context, text);
}
