/* What a cell of a table may hold: a number, a time, or a column's heading. */
#pragma once

#include "core/text.h"

struct csv_number {
    double value;
    int decimals;       /* as written, after any exponent */
    char mark;          /* '.', ',' or 0 */
    bool maybe_grouped; /* as 1,234, where the mark could also part thousands */
    bool clock;         /* it was a time of day or a date and time, and is now seconds */
    bool utc;           /* those seconds count from 1970 in UTC */
};

/* With a decimal point or comma. */
bool csv_number(const char *cell, struct csv_number *number) MUST_USE;
/* A number, [HH:]MM:SS[.f], or an ISO 8601 date and time. */
bool csv_time(const char *cell, struct csv_number *number) MUST_USE;
/* Empty, or a word such as NaN. */
bool csv_is_missing(const char *cell);

enum csv_role {
    CSV_UNKNOWN,
    CSV_TIME,
    CSV_COUNTER,
    CSV_ECG,
    CSV_OTHER,
};

struct csv_heading {
    char name[NAME_SIZE]; /* without the unit */
    enum csv_role role;
    double unit; /* in seconds for a time, in microvolts for an ECG; 0 where none is named */
};

/* Reads "Zeit (s)", "ecg_mv", "Lead II [uV]" and the like. */
struct csv_heading csv_heading(const char *cell);
/* True for a unit of time or voltage alone, with or without brackets. */
bool csv_is_unit(const char *cell);
