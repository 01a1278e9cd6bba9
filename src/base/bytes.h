/* Bounds-checked access to bytes from outside. */
#ifndef DK_BASE_BYTES_H
#define DK_BASE_BYTES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#define DK_MIN(a, b) ((a) < (b) ? (a) : (b))
#define DK_MAX(a, b) ((a) > (b) ? (a) : (b))

/* Over a list's `items`, which are NULL while it is empty: C does not let even 0 be added to that.
 */
// NOLINTBEGIN(bugprone-macro-parentheses): a type cannot stand in parentheses
#define DK_EACH(type, item, list)                                                                  \
    for (type *item = (list)->items; item && item < (list)->items + (list)->count; item++)
// NOLINTEND(bugprone-macro-parentheses)

static inline uint32_t dk_divide_up(uint32_t size, uint32_t unit)
{
    return size / unit + (size % unit != 0);
}

static inline bool dk_is_power_of_two(uint32_t number)
{
    return number && !(number & (number - 1));
}

typedef struct {
    const uint8_t *data;
    size_t size;
} dk_span;

static inline bool dk_span_holds(dk_span span, size_t offset, size_t size)
{
    return offset <= span.size && size <= span.size - offset;
}

static inline bool dk_span_matches(dk_span span, size_t offset, const char *text)
{
    const size_t size = strlen(text);
    return span.data && dk_span_holds(span, offset, size) &&
           memcmp(span.data + offset, text, size) == 0;
}

/* True if every byte equals the first, or there are none. */
static inline bool dk_span_is_uniform(dk_span span)
{
    return span.size < 2 || memcmp(span.data, span.data + 1, span.size - 1) == 0;
}

/* For bytes whose bounds are already checked. */
static inline uint16_t dk_le16(const uint8_t *at)
{
    return (uint16_t)(at[0] | at[1] << 8);
}

static inline uint16_t dk_be16(const uint8_t *at)
{
    return (uint16_t)(at[0] << 8 | at[1]);
}

static inline uint32_t dk_le32(const uint8_t *at)
{
    return dk_le16(at) | (uint32_t)dk_le16(at + 2) << 16;
}

static inline void dk_put_le16(uint8_t *at, uint16_t value)
{
    at[0] = (uint8_t)value;
    at[1] = (uint8_t)(value >> 8);
}

static inline void dk_put_le32(uint8_t *at, uint32_t value)
{
    dk_put_le16(at, (uint16_t)value);
    dk_put_le16(at + 2, (uint16_t)(value >> 16));
}

/* A cursor. A read past the end gives zero and sets `overrun`, which stays set, so a parser may
 * read a whole record and check once. */
typedef struct {
    dk_span span;
    size_t offset;
    bool overrun;
} dk_reader;

static inline dk_reader dk_reader_at(dk_span span, size_t offset)
{
    return (dk_reader){.span = span, .offset = offset, .overrun = offset > span.size};
}

static inline size_t dk_reader_left(const dk_reader *reader)
{
    return reader->overrun ? 0 : reader->span.size - reader->offset;
}

/* The next `size` bytes, or NULL. */
static inline const uint8_t *dk_read_bytes(dk_reader *reader, size_t size)
{
    if (reader->overrun || !reader->span.data ||
        !dk_span_holds(reader->span, reader->offset, size)) {
        reader->overrun = true;
        return NULL;
    }
    reader->offset += size;
    return reader->span.data + reader->offset - size;
}

static inline uint8_t dk_read_u8(dk_reader *reader)
{
    const uint8_t *at = dk_read_bytes(reader, 1);
    return at ? *at : 0;
}

static inline uint16_t dk_read_le16(dk_reader *reader)
{
    const uint8_t *at = dk_read_bytes(reader, 2);
    return at ? dk_le16(at) : 0;
}

static inline uint32_t dk_read_le32(dk_reader *reader)
{
    const uint8_t *at = dk_read_bytes(reader, 4);
    return at ? dk_le32(at) : 0;
}

#endif
