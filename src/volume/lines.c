#include "volume/lines.h"

#include "base/text.h"

bool dk_lines_to_host(dk_span stored, dk_buffer *text, dk_error *error)
{
    for (size_t at = 0; at < stored.size && stored.data[at] != DK_END_OF_TEXT; at++)
        if (!dk_span_matches(stored, at, "\r\n"))
            dk_buffer_u8(text, stored.data[at]);
    return dk_buffer_check(text, error);
}

bool dk_lines_from_host(dk_span text, dk_buffer *stored, dk_error *error)
{
    while (text.size && text.data[text.size - 1] == DK_END_OF_TEXT)
        text.size--;
    for (size_t at = 0, line = 1; at < text.size; at++) {
        if (text.data[at] == DK_END_OF_TEXT)
            return dk_fail(error, EILSEQ,
                           "line %zu holds 1A, which would end the text there; remove it, or copy "
                           "the file as it is",
                           line);
        if (text.data[at] == '\n') {
            dk_buffer_u8(stored, '\r');
            line++;
        }
        dk_buffer_u8(stored, text.data[at]);
    }
    dk_buffer_u8(stored, DK_END_OF_TEXT);
    return dk_buffer_check(stored, error);
}
