#include "volume/yymmdd.h"

#include "base/text.h"
#include "volume/date.h"

void dk_yymmdd_from_time(int64_t time, uint8_t digits[DK_YYMMDD_SIZE])
{
    char text[DK_YYMMDD_SIZE + 1] = "      ";
    const dk_date day = dk_date_from_time(time);
    if (time && day.year == dk_year_from_two_digits(day.year % 100))
        dk_text_format(text, sizeof text, "%02d%02d%02d", day.year % 100, day.month, day.day);
    memcpy(digits, text, DK_YYMMDD_SIZE);
}

int64_t dk_yymmdd_to_time(const uint8_t digits[DK_YYMMDD_SIZE])
{
    int pairs[DK_YYMMDD_SIZE / 2] = {0};
    for (size_t i = 0; i < DK_YYMMDD_SIZE; i++) {
        if (digits[i] < '0' || digits[i] > '9')
            return 0;
        pairs[i / 2] = pairs[i / 2] * 10 + (digits[i] - '0');
    }
    return dk_date_to_time(
        (dk_date){.year = dk_year_from_two_digits(pairs[0]), .month = pairs[1], .day = pairs[2]});
}
