#include "core/timestamp.h"

#include <ctype.h>
#include <string.h>
#include <sys/timex.h>
#include <time.h>

#include "core/text.h"

/* NTP_PHASE_LIMIT in Linux: its estimate of the error stops here, some 9 hours after it was last
 * told one. STA_UNSYNC will not do, since chrony leaves that set unless it is to keep an RTC. */
#define UNSYNCHRONISED_ERROR_US 16000000
#define S_PER_DAY 86400
#define DAYS_PER_400_YEARS 146097

/* The calendar is computed here because time_t ends in 2038 on 32-bit Debian 12. */
static bool is_leap(int64_t year)
{
    return year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
}

static int days_in_month(int64_t year, int month)
{
    static const int days[] = {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
    return days[month - 1] + (month == 2 && is_leap(year));
}

static int64_t divide_down(int64_t value, int64_t by)
{
    return value / by - (value % by < 0);
}

static int64_t days_to_year(int64_t year)
{
    const int64_t leap_days_to_1970 = 477;
    int64_t past = year - 1;
    return (year - 1970) * 365 + divide_down(past, 4) - divide_down(past, 100) +
           divide_down(past, 400) - leap_days_to_1970;
}

static int64_t read_clock(clockid_t clock)
{
    struct timespec now;
    clock_gettime(clock, &now);
    return now.tv_sec * US_PER_S + now.tv_nsec / 1000;
}

int64_t timestamp_now(void)
{
    return read_clock(CLOCK_REALTIME);
}

bool timestamp_is_synchronised(void)
{
    struct timex state = {0};
    return ntp_adjtime(&state) >= 0 && state.maxerror < UNSYNCHRONISED_ERROR_US;
}

int64_t timestamp_monotonic(void)
{
    return read_clock(CLOCK_MONOTONIC);
}

struct timestamp_text timestamp_format(int64_t time_us)
{
    int64_t ms = divide_down(time_us, US_PER_MS);
    int64_t seconds = divide_down(ms, 1000);
    int64_t day = divide_down(seconds, S_PER_DAY);
    int in_day = (int)(seconds - day * S_PER_DAY);
    int64_t year = 1971 + divide_down(day * 400, DAYS_PER_400_YEARS);
    while (days_to_year(year) > day)
        year--;
    day -= days_to_year(year);
    int month = 1;
    for (; day >= days_in_month(year, month); month++)
        day -= days_in_month(year, month);

    struct timestamp_text result;
    text_format(result.text, sizeof result.text, "%04d-%02d-%02dT%02d:%02d:%02d.%03dZ", (int)year,
                month, (int)day + 1, in_day / 3600, in_day / 60 % 60, in_day % 60,
                (int)(ms - seconds * 1000));
    return result;
}

/* Reads exactly `digits` digits, up to `most`, and then one of the characters in `after`. */
static bool read_field(const char **text, int digits, int most, const char *after, int *value)
{
    for (*value = 0; digits > 0; digits--, (*text)++) {
        if (!isdigit((unsigned char)**text))
            return false;
        *value = *value * 10 + (**text - '0');
    }
    if (*after && (!**text || !strchr(after, *(*text)++)))
        return false;
    return *value <= most;
}

static bool read_offset(const char *text, int64_t *offset_s)
{
    int hours, minutes;
    char sign = *text++;
    *offset_s = 0;
    if (sign == 'Z' || sign == 'z')
        return *text == '\0';
    if ((sign != '+' && sign != '-' && sign != ' ') || !read_field(&text, 2, 23, ":", &hours) ||
        !read_field(&text, 2, 59, "", &minutes))
        return false;
    *offset_s = (int64_t)(hours * 60 + minutes) * (sign == '-' ? -60 : 60);
    return *text == '\0';
}

bool timestamp_parse(const char *text, int64_t *time_us)
{
    int year, month, day, hour, minute, second;
    if (!read_field(&text, 4, 9999, "-", &year) || !read_field(&text, 2, 12, "-", &month) ||
        !read_field(&text, 2, 31, "Tt ", &day) || !read_field(&text, 2, 23, ":", &hour) ||
        !read_field(&text, 2, 59, ":", &minute) || !read_field(&text, 2, 60, "", &second) ||
        month < 1 || day < 1 || day > days_in_month(year, month))
        return false;

    int64_t fraction_us = 0, offset_s;
    if (*text == '.') {
        if (!isdigit((unsigned char)*++text))
            return false;
        for (int64_t weight = US_PER_S / 10; isdigit((unsigned char)*text); weight /= 10)
            fraction_us += weight * (*text++ - '0');
    }
    if (!read_offset(text, &offset_s))
        return false;

    int64_t days = days_to_year(year) + day - 1;
    while (--month > 0)
        days += days_in_month(year, month);
    *time_us = (((days * 24 + hour) * 60 + minute) * 60 + second - offset_s) * US_PER_S;
    *time_us += fraction_us;
    return true;
}
