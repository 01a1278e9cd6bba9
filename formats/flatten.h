/* Which sectors a raw image of a disk is to hold. */
#ifndef DK_FORMATS_FLATTEN_H
#define DK_FORMATS_FLATTEN_H

#include "formats/open.h"

/* Brings a surveyed geometry to the length of the disk's format, as emulators need it: lost last
 * tracks are filled, and junk beyond them is left out. Every other track keeps its own size, and a
 * remark names the first that the format does not expect. */
bool dk_flatten(dk_image *image, dk_geometry *geometry, dk_notes *notes, dk_error *error);

#endif
