/* One walk over a file system's structure serves both `check` and the guard on writing. */
#ifndef DK_VOLUME_INSPECTION_H
#define DK_VOLUME_INSPECTION_H

#include "base/notes.h"

typedef enum {
    DK_ODD,     /* the system itself leaves such things */
    DK_FAULTY,  /* wrong, but no write can make it worse */
    DK_HARMFUL, /* a write could destroy data, or the format is not the disk's */
} dk_severity;

/* Start with {.findings = ...}, which may be NULL. */
typedef struct {
    dk_notes *findings;
    const char *subject; /* what is being looked at, put before each finding; may be NULL */
    dk_error harm;       /* the first harmful finding; its code is 0 while there is none */
} dk_inspection;

void dk_inspection_report(dk_inspection *inspection, dk_severity severity, const char *format, ...)
    DK_PRINTF(3);

/* EROFS, with the first harmful finding, if there was one. */
bool dk_inspection_allows_writing(const dk_inspection *inspection, dk_error *error);

#endif
