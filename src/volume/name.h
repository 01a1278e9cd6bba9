/* Names on a disk as names on the host. */
#ifndef DK_VOLUME_NAME_H
#define DK_VOLUME_NAME_H

#include "base/bytes.h"
#include "volume/entry.h"

/* Appends one field of a name (less its padding, which the caller trims) to `path`. Control
 * bytes, bytes above 7E, '/', '%', '.' and all in `also` are written %XX. */
void dk_name_escape(char path[DK_PATH_SIZE], dk_span field, const char *also);

/* The reverse, for one field: letters become upper case, but what was escaped stays as it is.
 * False if it does not fit `capacity`, or has a byte that would have been escaped. */
bool dk_name_unescape(dk_span text, uint8_t *field, size_t capacity, size_t *size);

/* Gives a blank name "%20", and the second and later of equal paths "%~2" and so on, so that
 * every entry opens. */
bool dk_entries_make_unique(dk_entries *entries, dk_error *error);

#endif
