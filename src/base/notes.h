/* What a job that succeeded has to say: evidence, damage, losses. */
#ifndef DK_BASE_NOTES_H
#define DK_BASE_NOTES_H

#include "base/error.h"

#include <stddef.h>

typedef enum {
    DK_REMARK, /* no data is concerned */
    DK_DAMAGE, /* data or an error state is damaged or lost: exit status 3 */
} dk_grade;

typedef struct {
    dk_grade grade;
    char *text;
} dk_note;

/* Starts as {0}. Notes past the limit, or without memory, are only counted. */
typedef struct {
    dk_note *items;
    size_t count, capacity, dropped;
    bool damage;
} dk_notes;

enum { DK_MAX_NOTES = 20000 };

/* `notes` may be NULL. */
void dk_notes_add(dk_notes *notes, dk_grade grade, const char *format, ...) DK_PRINTF(3);
void dk_notes_append(dk_notes *notes, const dk_notes *more);
void dk_notes_free(dk_notes *notes);

#endif
