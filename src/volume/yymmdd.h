/* Dates as six ASCII digits. */
#ifndef DK_VOLUME_YYMMDD_H
#define DK_VOLUME_YYMMDD_H

#include <stdint.h>

enum { DK_YYMMDD_SIZE = 6 };

/* Blanks for time 0, and for a year that two digits cannot give back. */
void dk_yymmdd_from_time(int64_t time, uint8_t digits[DK_YYMMDD_SIZE]);

/* 0 if the characters are no date. */
int64_t dk_yymmdd_to_time(const uint8_t digits[DK_YYMMDD_SIZE]);

#endif
