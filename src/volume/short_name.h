/* The 8.3 names of CP/M, which DOS took over: eleven bytes, each field padded with blanks. */
#ifndef DK_VOLUME_SHORT_NAME_H
#define DK_VOLUME_SHORT_NAME_H

#include "base/bytes.h"
#include "volume/entry.h"

enum { DK_SHORT_STEM = 8, DK_SHORT_TYPE = 3, DK_SHORT_NAME = DK_SHORT_STEM + DK_SHORT_TYPE };

/* Whether a system allows this byte in a new name. */
typedef bool dk_letter_test(uint8_t letter);

void dk_short_name_append(char path[DK_PATH_SIZE], const uint8_t name[DK_SHORT_NAME]);

/* ENAMETOOLONG or EINVAL, naming `system`, if `text` does not fit. */
bool dk_short_name_parse(const char *text, const char *system, dk_letter_test *is_legal,
                         uint8_t name[DK_SHORT_NAME], dk_error *error);

/* A label is one field of eleven letters, and may hold blanks. */
void dk_short_label_text(char text[DK_PATH_SIZE], const uint8_t label[DK_SHORT_NAME]);
bool dk_short_label_parse(const char *text, dk_letter_test *is_legal, uint8_t label[DK_SHORT_NAME],
                          dk_error *error);

#endif
