/* All that `info` says of an image. */
#ifndef DK_REPORT_INFO_H
#define DK_REPORT_INFO_H

#include "formats/open.h"

#include <json.h>

/* Decodes the whole disk. `damage`, which may be NULL, gets a note for each bad sector. */
json_object *dk_image_info(dk_image *image, dk_notes *damage, dk_error *error);

#endif
