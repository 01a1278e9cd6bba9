#include "base/host_text.h"

#include <iconv.h>

typedef struct {
    const char *bytes;
    size_t size;
    const char *encoding;
} byte_order_mark;

static const byte_order_mark *find_mark(dk_span saved)
{
    static const byte_order_mark marks[] = {
        {"\xFF\xFE\0\0", 4, "UTF-32LE"},
        {"\0\0\xFE\xFF", 4, "UTF-32BE"},
        {"\xFF\xFE", 2, "UTF-16LE"},
        {"\xFE\xFF", 2, "UTF-16BE"},
    };
    for (size_t i = 0; i < DK_COUNT(marks); i++)
        if (saved.size >= marks[i].size && memcmp(saved.data, marks[i].bytes, marks[i].size) == 0)
            return &marks[i];
    return NULL;
}

static bool to_utf8(dk_span saved, const char *encoding, dk_buffer *utf8, dk_error *error)
{
    size_t in_left = saved.size;
    size_t out_left = saved.size * 2;
    char *in = (char *)saved.data;
    char *out = (char *)dk_buffer_extend(utf8, out_left);
    if (!out)
        return dk_fail_memory(error);
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1)
        return dk_fail_errno(error, "cannot read %s text", encoding);
    iconv(converter, &in, &in_left, &out, &out_left);
    iconv_close(converter);
    dk_buffer_resize(utf8, utf8->size - out_left);
    return !in_left ||
           dk_fail(error, EILSEQ, "byte %zu: broken %s text", saved.size - in_left, encoding);
}

static bool plain_lines(dk_span saved, dk_buffer *text, dk_error *error)
{
    const bool has_lf = saved.size && memchr(saved.data, '\n', saved.size);
    size_t at = 0;
    while (dk_span_matches(saved, at, "\xEF\xBB\xBF"))
        at += 3;
    for (; at < saved.size; at++) {
        const uint8_t byte = saved.data[at];
        if (!byte)
            return dk_fail(error, EILSEQ,
                           "byte %zu is NUL: this is not text, or is UTF-16 without a byte-order "
                           "mark; save it as UTF-8",
                           at);
        if (byte != '\r')
            dk_buffer_u8(text, byte);
        else if (!dk_span_matches(saved, at, "\r\n") && !dk_span_matches(saved, at, "\r\r\n"))
            dk_buffer_u8(text, has_lf ? '\r' : '\n');
    }
    return dk_buffer_check(text, error);
}

bool dk_host_text_decode(dk_span saved, dk_buffer *text, dk_error *error)
{
    const byte_order_mark *mark = find_mark(saved);
    if (!mark)
        return plain_lines(saved, text, error);
    dk_buffer utf8 = {0};
    const bool done = to_utf8(saved, mark->encoding, &utf8, error) &&
                      plain_lines(dk_buffer_span(&utf8), text, error);
    dk_buffer_free(&utf8);
    return done;
}
