/* Which file each sector belongs to. */
#ifndef DK_VOLUME_OWNERS_H
#define DK_VOLUME_OWNERS_H

#include "volume/volume.h"

typedef struct dk_owners dk_owners;

/* Reads every file. Good until the volume changes; for free(). */
dk_owners *dk_owners_find(dk_volume *volume, dk_error *error);

/* The index in the volume's entries of the file on a sector of a track, or -1. */
int dk_owner_of(const dk_owners *owners, const dk_track *track, uint8_t sector);

#endif
