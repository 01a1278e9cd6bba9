/* Text as CP/M and its kin store it: lines end in CR LF, and 1A ends the file. */
#ifndef DK_VOLUME_LINES_H
#define DK_VOLUME_LINES_H

#include "base/buffer.h"
#include "base/notes.h"

/* Notes damage if this spoils a file that is no text, and remarks on data left behind the 1A. */
bool dk_lines_to_host(dk_span stored, dk_buffer *text, dk_notes *notes, dk_error *error);

/* `text` has LF line ends. A 1A inside it would hide the rest, so that is refused. */
bool dk_lines_from_host(dk_span text, dk_buffer *stored, dk_error *error);

#endif
