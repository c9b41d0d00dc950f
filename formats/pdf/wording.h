/* Names, times and values as a clinician reads them. */
#pragma once

#include "core/alert.h"
#include "core/measurement.h"
#include "core/parameters.h"
#include "core/records.h"

struct phrase {
    char text[160];
};

struct phrase phrase(const char *format, ...) PRINTF_LIKE(1, 2);

/* "lead_off" becomes "Lead off". */
struct phrase phrase_of_name(const char *name);

/* In UTC: the date, the time of day, and both. */
struct phrase phrase_date(int64_t time_us);
struct phrase phrase_clock(int64_t time_us);
struct phrase phrase_time(int64_t time_us);

struct phrase phrase_duration(int64_t length_us);

/* Only an exact none or all reads as 0 or 100. */
struct phrase phrase_percent(double part, double whole);

struct phrase phrase_alert(enum alert_kind kind);
struct phrase phrase_episode(enum episode_kind kind);

struct quantity {
    const char *label, *unit;
    int decimals;
};

struct quantity quantity_of(enum measurement_kind kind);
struct phrase phrase_value(enum measurement_kind kind, double value);

struct phrase phrase_setting_name(const struct parameter *setting);
struct phrase phrase_setting_value(const struct parameter *setting);
