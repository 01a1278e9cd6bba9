/* Filling in a dk_error. Codes: EINVAL for broken input, EFBIG past a stated limit, ENOTSUP for
 * what is recognised but not supported, EIO for a bad sector, and the usual ones for files. */
#ifndef DK_BASE_ERROR_H
#define DK_BASE_ERROR_H

#include <diskette/error.h>
#include <errno.h>
#include <stdbool.h>

#define DK_PRINTF(format_at) __attribute__((format(printf, format_at, (format_at) + 1)))
#define DK_COUNT(array) (sizeof(array) / sizeof((array)[0]))

void dk_error_set(dk_error *error, int code, const char *format, ...) DK_PRINTF(3);

void dk_error_copy(dk_error *error, const dk_error *cause);

/* Puts a place and ": " before the message that is there. */
void dk_error_prefix(dk_error *error, const char *format, ...) DK_PRINTF(2);

/* Sets "WHAT: " and the text of errno. */
void dk_error_from_errno(dk_error *error, const char *format, ...) DK_PRINTF(2);

/* For `return dk_fail(...)`. Macros, so that the static analyser sees the false. */
#define dk_fail(...) (dk_error_set(__VA_ARGS__), false)
#define dk_fail_with(error, cause) (dk_error_copy(error, cause), false)
#define dk_fail_at(...) (dk_error_prefix(__VA_ARGS__), false)
#define dk_fail_errno(...) (dk_error_from_errno(__VA_ARGS__), false)
#define dk_fail_memory(error) dk_fail(error, ENOMEM, "out of memory")

#endif
