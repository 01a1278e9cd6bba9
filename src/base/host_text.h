/* Text as people save it. */
#ifndef DK_BASE_HOST_TEXT_H
#define DK_BASE_HOST_TEXT_H

#include "base/buffer.h"

/* Appends the text with LF line ends and no byte-order mark; UTF-16 and UTF-32 that have a mark
 * become UTF-8. A lone CR ends a line only in a file that has no LF. EILSEQ, naming the cause,
 * for a NUL or a broken encoding. */
bool dk_host_text_decode(dk_span saved, dk_buffer *text, dk_error *error);

#endif
