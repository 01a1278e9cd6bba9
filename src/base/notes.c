#include "base/notes.h"

#include "base/buffer.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

void dk_notes_add(dk_notes *notes, dk_grade grade, const char *format, ...)
{
    if (!notes)
        return;
    notes->damage |= grade == DK_DAMAGE;
    dk_note *items = notes->count < DK_MAX_NOTES
                         ? dk_grow(notes->items, &notes->capacity, notes->count + 1, sizeof *items)
                         : NULL;
    if (!items) {
        notes->dropped++;
        return;
    }
    notes->items = items;
    items[notes->count].grade = grade;
    va_list arguments;
    va_start(arguments, format);
    if (vasprintf(&items[notes->count].text, format, arguments) < 0)
        notes->dropped++;
    else
        notes->count++;
    va_end(arguments);
}

void dk_notes_append(dk_notes *notes, const dk_notes *more)
{
    if (!notes)
        return;
    for (size_t i = 0; i < more->count; i++)
        dk_notes_add(notes, more->items[i].grade, "%s", more->items[i].text);
    notes->dropped += more->dropped;
    notes->damage |= more->damage;
}

void dk_notes_free(dk_notes *notes)
{
    for (size_t i = 0; i < notes->count; i++)
        free(notes->items[i].text);
    free(notes->items);
    *notes = (dk_notes){0};
}
