/* Text from outside, made safe to show. */
#ifndef DK_BASE_TEXT_H
#define DK_BASE_TEXT_H

#include "base/buffer.h"

/* Closes a text file on CP/M and DOS. */
enum { DK_END_OF_TEXT = 0x1A };

/* In ASCII, whatever the locale. */
static inline bool dk_is_printable(unsigned byte)
{
    return byte >= ' ' && byte <= '~';
}

bool dk_text_is_printable(const uint8_t *bytes, size_t size);

/* Less the blanks at its end. */
dk_span dk_text_trimmed(const uint8_t *field, size_t size);

/* Of 0 to 9 and A to F; otherwise -1. */
static inline int dk_hex_value(uint8_t digit)
{
    if (digit >= '0' && digit <= '9')
        return digit - '0';
    return digit >= 'A' && digit <= 'F' ? digit - 'A' + 10 : -1;
}

static inline const char *dk_plural(size_t count)
{
    return count == 1 ? "" : "s";
}

/* Appends `text` as valid UTF-8 that cannot steer a terminal: control characters, direction
 * overrides and stray bytes become \xNN. With `keep_lines`, tabs stay and each line end is LF. */
void dk_text_printable(dk_buffer *out, dk_span text, bool keep_lines);

/* Copies as much as fits, always with a NUL. Returns whether all of it did. */
bool dk_text_copy(char *to, size_t capacity, const char *text);

/* Formats as much as fits, always with a NUL. Returns whether all of it did. */
bool dk_text_format(char *to, size_t capacity, const char *format, ...) DK_PRINTF(3);

/* Reads a whole string as a decimal number of at most `most`. */
bool dk_text_number(const char *text, uint32_t most, uint32_t *value);

/* Finds the name nearest to a mistyped one: start with {.typed = ...} and offer each name. */
typedef struct {
    const char *typed;
    const char *best; /* NULL while nothing is near enough to suggest */
    size_t distance;
} dk_nearest;

void dk_nearest_offer(dk_nearest *nearest, const char *name);

static inline dk_span dk_text_span(const char *text)
{
    return (dk_span){(const uint8_t *)text, strlen(text)};
}

#endif
