/* An open volume, as reading (volume.c) and changing (change.c) share it. */
#ifndef DK_VOLUME_STATE_H
#define DK_VOLUME_STATE_H

#include "volume/volume.h"

struct dk_volume {
    const dk_driver *driver;
    void *state;
    dk_geometry geometry;
    dk_io io;
    dk_entries entries, deleted;
    bool has_deleted;
    dk_notes damage;
    uint64_t loaded_changes; /* the disk's count at the last load */
    dk_error broken;         /* why the last load failed; its code is 0 if it did not */
};

#endif
