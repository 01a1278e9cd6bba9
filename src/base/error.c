#include "base/error.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void dk_error_set(dk_error *error, int code, const char *format, ...)
{
    if (!error)
        return;
    /* The arguments may point into the old message. */
    dk_error next = {.code = code};
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(next.message, sizeof next.message, format, arguments);
    va_end(arguments);
    *error = next;
}

void dk_error_copy(dk_error *error, const dk_error *cause)
{
    if (error)
        *error = *cause;
}

void dk_error_prefix(dk_error *error, const char *format, ...)
{
    if (!error)
        return;
    /* Cut short, so that a long path cannot push out the cause. */
    char place[sizeof error->message / 2];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(place, sizeof place, format, arguments);
    va_end(arguments);
    dk_error_set(error, error->code, "%s: %s", place, error->message);
}

void dk_error_from_errno(dk_error *error, const char *format, ...)
{
    const int code = errno;
    char what[sizeof error->message / 2];
    char reason[128];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(what, sizeof what, format, arguments);
    va_end(arguments);
    dk_error_set(error, code, "%s: %s", what, strerror_r(code, reason, sizeof reason));
}
