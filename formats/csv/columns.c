#include "formats/csv/columns.h"

#include <string.h>
#include <strings.h>

#include "formats/channel.h"

#define PROFILE_ROWS 200
/* From 2001 to 2100. Seconds, and their thousandths and so on, then differ too much to mix up. */
#define EPOCH_MIN_S 1e9
#define EPOCH_MAX_S 4.1e9

/* The strap logger for Polar's H10 writes these headings, times in nanoseconds and millivolts. */
static const char *const strap_headings[] = {"time", "ecg", "hr", "rr"};
#define STRAP_TIME_UNIT_S 1e-9
#define STRAP_UNIT_UV 1e3

/* What the first rows have in a column. */
struct profile {
    size_t count, rises;
    struct csv_number first;
    double last;
};

static bool read_profiles(struct csv_lines *lines, const struct csv_table *table,
                          struct profile *profiles, struct error *error)
{
    csv_lines_rewind(lines);
    for (size_t rows = 0; rows < PROFILE_ROWS; rows += lines->number >= table->first_line) {
        if (!csv_lines_next(lines, error))
            return false;
        if (!lines->text[0])
            break;
        struct csv_row row;
        csv_split(lines->text, table->delimiter, &row);
        for (size_t i = 0; lines->number >= table->first_line && i < row.count; i++) {
            struct csv_number number;
            if (!csv_time(row.cells[i], &number))
                continue;
            if (profiles[i].count++ == 0)
                profiles[i].first = number;
            else
                profiles[i].rises += number.value > profiles[i].last;
            profiles[i].last = number.value;
        }
    }
    return true;
}

static enum csv_role role_of(const struct csv_table *table, const struct profile *profiles,
                             size_t i)
{
    enum csv_role role = table->headings[i].role;
    if (role != CSV_UNKNOWN)
        return role;
    if (profiles[i].count == 0)
        return CSV_OTHER;
    if (profiles[i].first.clock)
        return CSV_TIME;
    /* No signal rises for so long. */
    return table->column_count > 1 && profiles[i].rises + 1 == profiles[i].count ? CSV_COUNTER
                                                                                 : role;
}

static double epoch_unit_s(double value)
{
    static const double units_s[] = {1, 1e-3, 1e-6, 1e-9};
    for (size_t i = 0; i < COUNT_OF(units_s); i++)
        if (value * units_s[i] >= EPOCH_MIN_S && value * units_s[i] <= EPOCH_MAX_S)
            return units_s[i];
    return 0;
}

/* A logger may give its sensor's time, with a unit, beside the less even time of arrival. */
static void choose_time(const struct csv_table *table, const struct profile *profiles,
                        struct csv_columns *columns)
{
    int best = 0;
    columns->time = CSV_NO_COLUMN;
    for (size_t i = 0; i < table->column_count; i++) {
        enum csv_role role = role_of(table, profiles, i);
        const struct csv_number *first = &profiles[i].first;
        double stated = table->headings[i].unit;
        int rank = role == CSV_TIME ? 2 + (stated > 0) : role == CSV_COUNTER;
        if (rank <= best || profiles[i].count == 0)
            continue;
        best = rank;
        columns->time = i;
        double epoch = epoch_unit_s(first->value);
        columns->time_unit_s = first->clock ? 1 : stated > 0 ? stated : epoch;
        /* A sensor's clock counts from a day of its own. */
        columns->time_is_utc = first->clock ? first->utc
                                            : epoch > 0 && epoch == columns->time_unit_s &&
                                                  !strcasestr(table->headings[i].name, "sensor");
    }
}

static bool is_strap_log(const struct csv_table *table, const struct csv_columns *columns)
{
    size_t found = 0;
    for (size_t i = 0; i < COUNT_OF(strap_headings); i++)
        for (size_t column = 0; column < table->column_count; column++)
            found += strcasecmp(table->headings[column].name, strap_headings[i]) == 0;
    return found == COUNT_OF(strap_headings) && columns->time_unit_s == STRAP_TIME_UNIT_S;
}

static bool add_signal(const struct csv_table *table, size_t column,
                       const struct recording_options *options, struct csv_columns *columns,
                       struct error *error)
{
    const struct csv_heading *heading = &table->headings[column];
    if (columns->count == CHANNELS_MAX)
        return FAIL(error, "more signals than the limit of %d", CHANNELS_MAX);
    if (columns->count > 0 && *table->lead && !table->headed)
        return FAIL(error, "it names one lead but has several columns, as when a spreadsheet has "
                           "split decimal commas; use the watch's own file");
    const double units_uv[] = {heading->unit, table->unit_uv, options->unit_uv,
                               is_strap_log(table, columns) ? STRAP_UNIT_UV : 0};
    size_t at = columns->count++;
    for (size_t i = 0; i < COUNT_OF(units_uv) && columns->units_uv[at] == 0; i++)
        columns->units_uv[at] = units_uv[i];
    columns->signals[at] = column;
    text_copy(columns->names[at], NAME_SIZE, *heading->name ? heading->name : table->lead);
    if (columns->units_uv[at] > 0)
        return true;
    if (heading->role == CSV_UNKNOWN && *heading->name)
        return FAIL(error, "no ECG by name or unit; if '%s' is one, give its unit, as in --unit mV",
                    heading->name);
    bool has_rate = table->rate_hz > 0 || options->rate_hz > 0 || columns->time_unit_s > 0;
    return FAIL(error, "it names no unit for its samples; give one, as in --unit mV%s",
                has_rate ? "" : ", and the rate, as in --rate 250");
}

static bool is_named(const struct csv_heading *heading, const char *signal)
{
    return signal && strcasecmp(heading->name, signal) == 0;
}

bool csv_columns_choose(struct csv_lines *lines, const struct csv_table *table,
                        const struct recording_options *options, struct csv_columns *columns,
                        struct error *error)
{
    struct profile profiles[CSV_CELLS_MAX] = {0};
    if (!read_profiles(lines, table, profiles, error))
        return false;
    choose_time(table, profiles, columns);
    /* Columns of unknown meaning count only where no other is the ECG. */
    enum csv_role wanted = CSV_UNKNOWN;
    for (size_t i = 0; i < table->column_count; i++)
        if (table->headings[i].role == CSV_ECG)
            wanted = CSV_ECG;
    for (size_t i = 0; i < table->column_count; i++) {
        enum csv_role role = role_of(table, profiles, i);
        if ((role == wanted ||
             (role == CSV_UNKNOWN && is_named(&table->headings[i], options->signal))) &&
            !add_signal(table, i, options, columns, error))
            return false;
    }
    if (columns->count == 1 && !columns->names[0][0])
        text_copy(columns->names[0], NAME_SIZE, "ecg");
    return columns->count > 0 ||
           FAIL(error, "no ECG in it: by unit or name, every column is something else");
}
