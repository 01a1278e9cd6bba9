#include "base/text.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>

bool dk_text_is_printable(const uint8_t *bytes, size_t size)
{
    for (size_t i = 0; i < size; i++)
        if (!dk_is_printable(bytes[i]))
            return false;
    return true;
}

dk_span dk_text_trimmed(const uint8_t *field, size_t size)
{
    while (size && field[size - 1] == ' ')
        size--;
    return (dk_span){field, size};
}

/* Whether a character above ASCII is harmless: no C1 control, surrogate, line separator, direction
 * override or character that XML forbids. */
static bool is_harmless(uint32_t code)
{
    static const struct {
        uint32_t first, last;
    } harmful[] = {{0x0000, 0x009F}, {0x061C, 0x061C}, {0x200E, 0x200F}, {0x2028, 0x202E},
                   {0x2066, 0x2069}, {0xD800, 0xDFFF}, {0xFFFE, 0xFFFF}, {0x110000, UINT32_MAX}};
    for (size_t i = 0; i < DK_COUNT(harmful); i++)
        if (code >= harmful[i].first && code <= harmful[i].last)
            return false;
    return true;
}

/* The length of the printable UTF-8 character at `at`, or 0. */
static size_t printable_length(dk_span text, size_t at)
{
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    const uint8_t lead = text.data[at];
    if (lead < 0xC0 || lead >= 0xF8)
        return dk_is_printable(lead);
    const size_t length = lead < 0xE0 ? 2 : lead < 0xF0 ? 3 : 4;
    if (!dk_span_holds(text, at, length))
        return 0;
    uint32_t code = lead & 0x7FU >> length;
    for (size_t i = 1; i < length; i++) {
        if ((text.data[at + i] & 0xC0) != 0x80)
            return 0;
        code = code << 6 | (text.data[at + i] & 0x3FU);
    }
    return code >= least[length] && is_harmless(code) ? length : 0;
}

void dk_text_printable(dk_buffer *out, dk_span text, bool keep_lines)
{
    for (size_t at = 0; at < text.size;) {
        const uint8_t byte = text.data[at];
        const size_t length = printable_length(text, at);
        if (length)
            dk_buffer_append(out, text.data + at, length);
        else if (!keep_lines || (byte != '\t' && byte != '\n' && byte != '\r'))
            dk_buffer_printf(out, "\\x%02X", byte);
        else if (!dk_span_matches(text, at, "\r\n"))
            dk_buffer_u8(out, byte == '\t' ? '\t' : '\n');
        at += DK_MAX(length, 1);
    }
}

bool dk_text_copy(char *to, size_t capacity, const char *text)
{
    const size_t size = strlen(text);
    const size_t kept = DK_MIN(size, capacity - 1);
    memmove(to, text, kept);
    to[kept] = '\0';
    return kept == size;
}

bool dk_text_format(char *to, size_t capacity, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    const int size = vsnprintf(to, capacity, format, arguments);
    va_end(arguments);
    return size >= 0 && (size_t)size < capacity;
}

bool dk_text_number(const char *text, uint32_t most, uint32_t *value)
{
    uint64_t number = 0;
    if (!*text)
        return false;
    for (; *text; text++) {
        if (*text < '0' || *text > '9')
            return false;
        number = number * 10 + (uint64_t)(*text - '0');
        if (number > most)
            return false;
    }
    *value = (uint32_t)number;
    return true;
}

enum { LONGEST_NAME = 63 };

/* Insertions, deletions, changes and swaps of neighbours, in any letter case. */
static size_t edit_distance(const char *a, size_t a_size, const char *b, size_t b_size)
{
    uint8_t cost[LONGEST_NAME + 1][LONGEST_NAME + 1] = {{0}};
    for (size_t i = 0; i <= a_size; i++) {
        for (size_t j = 0; j <= b_size; j++) {
            int best = (int)(i + j);
            if (i && j) {
                const bool differ = tolower((uint8_t)a[i - 1]) != tolower((uint8_t)b[j - 1]);
                best = DK_MIN(cost[i - 1][j], cost[i][j - 1]) + 1;
                best = DK_MIN(best, cost[i - 1][j - 1] + differ);
            }
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                best = DK_MIN(best, cost[i - 2][j - 2] + 1);
            cost[i][j] = (uint8_t)best;
        }
    }
    return cost[a_size][b_size];
}

void dk_nearest_offer(dk_nearest *nearest, const char *name)
{
    const size_t typed_size = strlen(nearest->typed);
    const size_t name_size = strlen(name);
    if (typed_size > LONGEST_NAME || name_size > LONGEST_NAME)
        return;
    const size_t near_enough = 1 + typed_size / 4;
    size_t distance = edit_distance(nearest->typed, typed_size, name, name_size);
    if (typed_size >= 3 && strcasestr(name, nearest->typed))
        distance = DK_MIN(distance, near_enough);
    if (distance <= near_enough && (!nearest->best || distance < nearest->distance)) {
        nearest->best = name;
        nearest->distance = distance;
    }
}
