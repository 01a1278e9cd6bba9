#include "volume/date.h"

#include <time.h>

enum { TM_BASE_YEAR = 1900 };

int64_t dk_date_to_time(dk_date date)
{
    if (date.hour < 0 || date.hour > 23 || date.minute < 0 || date.minute > 59 || date.second < 0 ||
        date.second > 59)
        return 0;
    struct tm parts = {
        .tm_year = date.year - TM_BASE_YEAR,
        .tm_mon = date.month - 1,
        .tm_mday = date.day,
        .tm_hour = date.hour,
        .tm_min = date.minute,
        .tm_sec = date.second,
        .tm_isdst = -1,
    };
    const time_t time = mktime(&parts);
    /* mktime turns 31 February into a day in March. */
    return time > 0 && parts.tm_mon == date.month - 1 && parts.tm_mday == date.day ? time : 0;
}

dk_date dk_date_from_time(int64_t time)
{
    const time_t seconds = (time_t)time;
    struct tm parts;
    if (!localtime_r(&seconds, &parts) || parts.tm_year > 9999)
        return (dk_date){0};
    return (dk_date){parts.tm_year + TM_BASE_YEAR,
                     parts.tm_mon + 1,
                     parts.tm_mday,
                     parts.tm_hour,
                     parts.tm_min,
                     parts.tm_sec};
}
