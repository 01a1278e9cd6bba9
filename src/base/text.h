/* Text from outside, made safe to show. */
#ifndef DK_BASE_TEXT_H
#define DK_BASE_TEXT_H

#include "base/buffer.h"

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
