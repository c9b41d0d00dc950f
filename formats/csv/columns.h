/* Decides which columns of a table hold the time and the ECG, and in what units. */
#pragma once

#include "formats/csv/table.h"
#include "formats/recording.h"

#define CSV_NO_COLUMN SIZE_MAX

struct csv_columns {
    size_t time;        /* or CSV_NO_COLUMN */
    double time_unit_s; /* 0 where it is not known */
    bool time_is_utc;   /* it counts from 1970 */
    size_t count;
    size_t signals[CHANNELS_MAX];
    double units_uv[CHANNELS_MAX];
    char names[CHANNELS_MAX][NAME_SIZE];
};

/* Reads the first rows of samples. Fails, naming the flag, where a unit is not known. */
bool csv_columns_choose(struct csv_lines *lines, const struct csv_table *table,
                        const struct recording_options *options, struct csv_columns *columns,
                        struct error *error) MUST_USE;
