/* Reads a table twice: first to check every row and find the rate and scale, then for samples. */
#include "formats/reader.h"

#include <ctype.h>
#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "core/memory.h"
#include "core/timestamp.h"
#include "formats/channel.h"
#include "formats/csv/columns.h"
#include "formats/csv/timing.h"
#include "formats/input_file.h"

/* Samples keep every digit written, as far as 24 bits and a nanovolt reach. */
#define COUNT_MAX 8388607.0
#define STEP_MIN_UV 0.999e-3
#define DAY_S 86400.0
/* A longer one is taken for a mistake in the times. */
#define GAP_MAX_S DAY_S
/* How far a stated rate may be from that of the times. */
#define RATE_TOLERANCE 0.05

struct sample_row {
    bool present;
    double step; /* from the last row's time */
    struct csv_number time, values[CHANNELS_MAX];
};

struct csv {
    struct csv_lines lines;
    struct csv_table table;
    struct csv_columns columns;
    struct csv_timing timing;
    double period; /* in the unit of the times */
    double counts_per_unit[CHANNELS_MAX];

    struct sample_row row;
    size_t width; /* of the last row */
    bool row_due;
    int64_t missing_due;
};

/* What the first reading learns. */
struct survey {
    int64_t rows;
    double first_time, longest_step;
    double largest[CHANNELS_MAX];
    int most_decimals[CHANNELS_MAX], fewest_decimals[CHANNELS_MAX];
    char mark;
    int64_t whole, maybe_grouped, fractions; /* how many values are written each way */
};

static bool fail_truncated(const struct csv *csv, struct error *error)
{
    return FAIL(error, "it is truncated: it ends inside line %" PRId64, csv->lines.number);
}

static bool fail_cell(const struct csv *csv, const char *cell, const char *fault,
                      struct error *error)
{
    if (!csv->lines.complete)
        return fail_truncated(csv, error);
    return FAIL(error, "line %" PRId64 ": '%.40s' %s", csv->lines.number, cell, fault);
}

static bool parse_time(struct csv *csv, const char *cell, struct error *error)
{
    struct sample_row *row = &csv->row;
    double before = row->time.value;
    if (!csv_time(cell, &row->time))
        return fail_cell(csv, cell, "is not a time", error);
    row->step = row->present ? row->time.value - before : 0;
    if (row->time.clock && before < DAY_S && row->step < -DAY_S / 2)
        row->step += DAY_S; /* midnight */
    return row->step >= 0 || fail_cell(csv, cell, "is earlier than the time before it", error);
}

static bool parse_row(struct csv *csv, const struct csv_row *cells, struct error *error)
{
    const struct csv_columns *columns = &csv->columns;
    if (!csv->lines.complete && cells->width < csv->width &&
        cells->width <= columns->signals[columns->count - 1])
        return fail_truncated(csv, error);
    if (cells->count > csv->table.column_count && csv->table.delimiter == ',')
        return fail_cell(csv, csv->lines.text, "has more cells than the table has columns", error);
    csv->width = cells->width;
    if (columns->time != CSV_NO_COLUMN && !parse_time(csv, csv_cell(cells, columns->time), error))
        return false;
    for (size_t i = 0; i < columns->count; i++) {
        const char *cell = csv_cell(cells, columns->signals[i]);
        if (csv_number(cell, &csv->row.values[i]))
            continue;
        if (!csv_is_missing(cell))
            return fail_cell(csv, cell, "is not a number", error);
        csv->row.values[i].value = NAN;
    }
    csv->row.present = true;
    return true;
}

static bool starts_with_letter(const char *line)
{
    return isalpha((unsigned char)line[strspn(line, " \t,;|\"")]);
}

/* `row.present` is false at the end. Words may follow the table, but not interrupt it. */
static bool next_row(struct csv *csv, struct error *error)
{
    struct csv_lines *lines = &csv->lines;
    int64_t words_line = 0;
    while (csv_lines_next(lines, error)) {
        if (!lines->text[0]) {
            csv->row.present = false;
            return true;
        }
        if (lines->number < csv->table.first_line)
            continue;
        struct csv_row cells;
        csv_split(lines->text, csv->table.delimiter, &cells);
        /* A spreadsheet's errors, such as #DIV/0! and #NAME?, stand where a value was. */
        bool comment =
            lines->text[0] == '#' && strcspn(lines->text, "!?") >= strcspn(lines->text, " ");
        if ((comment || starts_with_letter(lines->text)) && !csv_row_is_data(&cells))
            words_line = words_line || comment ? words_line : lines->number;
        else if (words_line)
            return FAIL(error, "line %" PRId64 " has words in place of samples", words_line);
        else
            return parse_row(csv, &cells, error);
    }
    return false;
}

static bool survey_value(const struct csv *csv, struct survey *survey, size_t i,
                         struct error *error)
{
    const struct csv_number *number = &csv->row.values[i];
    if (isnan(number->value))
        return true;
    if (number->mark && survey->mark && number->mark != survey->mark)
        return fail_cell(csv, csv->lines.text, "mixes decimal points and commas", error);
    /* Where every value has the same digits, a last one with fewer was cut. */
    if (!csv->lines.complete && number->decimals < survey->fewest_decimals[i] &&
        survey->fewest_decimals[i] == survey->most_decimals[i])
        return fail_truncated(csv, error);
    survey->mark = (char)(number->mark ? number->mark : survey->mark);
    survey->whole += !number->mark;
    survey->maybe_grouped += number->maybe_grouped;
    survey->fractions += number->mark && !number->maybe_grouped;
    survey->largest[i] = fmax(survey->largest[i], fabs(number->value));
    survey->most_decimals[i] = MAX(survey->most_decimals[i], number->decimals);
    survey->fewest_decimals[i] = MIN(survey->fewest_decimals[i], number->decimals);
    return true;
}

static bool survey_rows(struct csv *csv, struct survey *survey, struct error *error)
{
    for (size_t i = 0; i < CHANNELS_MAX; i++)
        survey->fewest_decimals[i] = INT32_MAX;
    int time_decimals = -1;
    csv_lines_rewind(&csv->lines);
    for (;; survey->rows++) {
        if (!next_row(csv, error))
            return false;
        if (!csv->row.present)
            break;
        if (csv->row.time.decimals > time_decimals) {
            time_decimals = csv->row.time.decimals;
            csv->timing.resolution = pow(10, -time_decimals);
        }
        if (survey->rows == 0)
            survey->first_time = csv->row.time.value;
        else
            csv_timing_add(&csv->timing, csv->row.step);
        survey->longest_step = fmax(survey->longest_step, csv->row.step);
        for (size_t i = 0; i < csv->columns.count; i++)
            if (!survey_value(csv, survey, i, error))
                return false;
    }
    csv_lines_rewind(&csv->lines);
    if (survey->whole + survey->maybe_grouped + survey->fractions == 0)
        return FAIL(error, "no ECG in it: its column holds no values");
    if (survey->maybe_grouped > 0 && survey->fractions == 0 &&
        survey->whole > survey->maybe_grouped)
        return FAIL(error,
                    "in values such as 1%c234 the mark may part thousands or decimals; save "
                    "the table without thousands separators",
                    survey->mark);
    return true;
}

static bool find_rate(struct csv *csv, const struct survey *survey, double given_hz,
                      double *rate_hz, struct error *error)
{
    csv->period = csv_timing_period(&csv->timing);
    double unit_s = csv->period > 0 ? csv->columns.time_unit_s : 0;
    double stated_hz = csv->table.rate_hz;
    *rate_hz = stated_hz > 0 ? stated_hz : given_hz;
    if (unit_s > 0) {
        double timed_hz = 1 / (csv->period * unit_s);
        if (stated_hz > 0 && fabs(timed_hz / stated_hz - 1) > RATE_TOLERANCE)
            return FAIL(error, "it states %g Hz, but its times give %g Hz", stated_hz, timed_hz);
        bool whole = fabs(round(timed_hz) / timed_hz - 1) <= csv_timing_doubt(&csv->timing);
        *rate_hz = stated_hz > 0 ? stated_hz : whole ? round(timed_hz) : timed_hz;
        csv->period = 1 / (*rate_hz * unit_s);
    } else if (*rate_hz == 0) {
        return FAIL(error, "it has no sample rate, and no times with a unit; give the rate, as in "
                           "--rate 250");
    }
    if (*rate_hz < 1 || *rate_hz > FILE_RATE_MAX_HZ)
        return FAIL(error, "no ECG in it: it has %g rows a second", *rate_hz);
    if (csv->period > 0 && survey->longest_step / csv->period / *rate_hz > GAP_MAX_S)
        return FAIL(error, "its times jump by more than the limit of a day");
    return true;
}

static struct channel scale_channel(struct csv *csv, const struct survey *survey, size_t i)
{
    double unit_uv = csv->columns.units_uv[i];
    int decimals = survey->most_decimals[i];
    while (decimals > 0 && unit_uv / pow(10, decimals) < STEP_MIN_UV)
        decimals--;
    while (survey->largest[i] * pow(10, decimals) > COUNT_MAX)
        decimals--;
    csv->counts_per_unit[i] = pow(10, decimals);
    return channel_from_label(csv->columns.names[i], "uV", csv->counts_per_unit[i] / unit_uv, 0);
}

static bool load(struct csv *csv, const struct recording_options *options,
                 struct recording_info *info, struct error *error)
{
    struct survey survey = {0};
    if (!csv_table_find(&csv->lines, &csv->table, error) ||
        !csv_columns_choose(&csv->lines, &csv->table, options, &csv->columns, error) ||
        !survey_rows(csv, &survey, error) ||
        !find_rate(csv, &survey, options->rate_hz, &info->layout.rate_hz, error))
        return false;
    info->layout.channel_count = csv->columns.count;
    for (size_t i = 0; i < csv->columns.count; i++)
        info->layout.channels[i] = scale_channel(csv, &survey, i);
    bool gaps = survey.longest_step > csv->timing.gap_above;
    info->frame_count = gaps ? RECORDING_LENGTH_UNKNOWN : survey.rows;
    info->has_start = csv->columns.time_is_utc || csv->table.has_start;
    info->start_us = csv->columns.time_is_utc
                         ? s_to_us(survey.first_time * csv->columns.time_unit_s)
                         : csv->table.start_us;
    return true;
}

static void csv_close(void *state)
{
    struct csv *csv = state;
    if (csv->lines.file)
        fclose(csv->lines.file);
    free(csv);
}

static void *csv_open(const char *path, const struct recording_options *options,
                      struct recording_info *info, struct error *error)
{
    struct csv *csv = memory_new(1, sizeof *csv);
    input_file_stem(path, info->name, sizeof info->name);
    if (csv_lines_open(&csv->lines, path, error) && load(csv, options, info, error))
        return csv;
    csv_close(csv);
    return NULL;
}

static bool csv_read(void *state, int32_t *frames, size_t capacity, size_t *count,
                     struct error *error)
{
    struct csv *csv = state;
    for (*count = 0; *count < capacity; ++*count) {
        if (!csv->row_due) {
            if (!next_row(csv, error))
                return false;
            if (!csv->row.present)
                break;
            csv->missing_due =
                llround(csv_timing_missing(&csv->timing, csv->row.step, csv->period));
        }
        csv->row_due = csv->missing_due-- > 0;
        for (size_t i = 0; i < csv->columns.count; i++) {
            double value = csv->row.values[i].value * csv->counts_per_unit[i];
            bool known = !csv->row_due && fabs(value) <= COUNT_MAX;
            *frames++ = known ? (int32_t)lround(value) : SAMPLE_MISSING;
        }
    }
    return true;
}

const struct reader csv_reader = {csv_is_text, csv_open, csv_read, csv_close};
