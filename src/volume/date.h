/* Dates on a disk, which have no time zone and are taken as local time. */
#ifndef DK_VOLUME_DATE_H
#define DK_VOLUME_DATE_H

#include <stdint.h>

typedef struct {
    int year, month, day; /* as people write them: 1981, 1 to 12, 1 to 31 */
    int hour, minute, second;
} dk_date;

/* Seconds since 1970, or 0 if there is no such date. */
int64_t dk_date_to_time(dk_date date);
dk_date dk_date_from_time(int64_t time);

/* No diskette is older than 1970. */
static inline int dk_year_from_two_digits(int digits)
{
    return digits + (digits < 70 ? 2000 : 1900);
}

#endif
