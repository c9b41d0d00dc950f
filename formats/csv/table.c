#include "formats/csv/table.h"

#include <ctype.h>
#include <inttypes.h>
#include <string.h>
#include <strings.h>

#include "core/memory.h"
#include "core/timestamp.h"
#include "formats/channel.h"

/* The lines looked at, not counting blank ones. */
#define PREVIEW_LINES 200
/* So many rows of numbers in a run start the table; fewer may be a date or a title. */
#define START_ROWS 3

struct preview {
    size_t count;
    int64_t numbers[PREVIEW_LINES];
    char lines[PREVIEW_LINES][CSV_LINE_SIZE];
};

enum fact {
    FACT_RATE,
    FACT_UNIT,
    FACT_LEAD,
    FACT_START,
};

static const struct {
    const char *key;
    enum fact fact;
} facts[] = {
    {"samplerate", FACT_RATE},
    {"samplingrate", FACT_RATE},
    {"samplingfrequency", FACT_RATE},
    {"fs", FACT_RATE},
    {"messrate", FACT_RATE},
    {"abtastrate", FACT_RATE},
    {"unit", FACT_UNIT},
    {"units", FACT_UNIT},
    {"einheit", FACT_UNIT},
    {"lead", FACT_LEAD},
    {"ableitung", FACT_LEAD},
    {"recordeddate", FACT_START},
    {"aufzeichnungsdatum", FACT_START},
};

bool csv_row_is_data(const struct csv_row *row)
{
    size_t numbers = 0;
    size_t words = 0;
    for (size_t i = 0; i < row->count; i++) {
        struct csv_number number;
        if (csv_time(row->cells[i], &number))
            numbers++;
        else if (!csv_is_missing(row->cells[i]))
            words++;
        if (numbers > words)
            return true;
    }
    return words == 0;
}

static bool is_data(const char *line, char delimiter)
{
    struct csv_row row;
    csv_split(line, delimiter, &row);
    return csv_row_is_data(&row);
}

/* The comma comes last, since it may be a decimal mark as well. */
static char find_delimiter(const struct preview *preview)
{
    static const char delimiters[] = {'\t', ';', '|', ' ', ',', CSV_ONE_CELL};
    size_t rows[sizeof delimiters] = {0};
    size_t most = 0;
    for (size_t d = 0; d < sizeof delimiters; d++) {
        for (size_t i = 0; i < preview->count; i++) {
            struct csv_row row;
            csv_split(preview->lines[i], delimiters[d], &row);
            size_t cells = delimiters[d] == ' ' ? row.count : row.width;
            rows[d] += (cells > 1 || delimiters[d] == CSV_ONE_CELL) && csv_row_is_data(&row);
        }
        most = MAX(most, rows[d]);
    }
    for (size_t d = 0; d < sizeof delimiters; d++)
        if (2 * rows[d] > most)
            return delimiters[d];
    return CSV_ONE_CELL;
}

static size_t find_first_row(const struct preview *preview, char delimiter)
{
    size_t run = 0;
    size_t first = 0;
    for (size_t i = 0; i < preview->count; i++) {
        if (run == 0)
            first = i;
        if (is_data(preview->lines[i], delimiter))
            run++;
        else if (preview->lines[i][0] != '#')
            run = 0;
        if (run == START_ROWS)
            return first;
    }
    return preview->count;
}

static void take_fact(struct csv_table *table, enum fact fact, char *value)
{
    struct csv_number number;
    if (fact == FACT_UNIT) {
        table->unit_uv = channel_unit_uv(value);
    } else if (fact == FACT_LEAD) {
        const char *blank = strrchr(value, ' ');
        text_copy(table->lead, sizeof table->lead, blank ? blank + 1 : value);
    } else if (fact == FACT_START) {
        table->has_start = csv_time(value, &number) && number.utc;
        table->start_us = table->has_start ? s_to_us(number.value) : 0;
    } else {
        char *end = value + strspn(value, "0123456789.,");
        const char *unit = end + strspn(end, " ");
        bool hertz = !*unit || !strcasecmp(unit, "hz") || !strcasecmp(unit, "hertz");
        *end = '\0';
        table->rate_hz = hertz && csv_number(value, &number) ? number.value : 0;
    }
}

/* True for a line such as "Sample Rate,512 hertz" or "# unit: mV". */
static bool read_fact(struct csv_table *table, const char *line)
{
    static const char padding[] = " \t,;|:=\"";
    line += strspn(line, "# \t,;|\"");
    size_t key_end = strcspn(line, "\t,;|:=");
    char key[NAME_SIZE] = "";
    for (size_t i = 0, length = 0; i < key_end && length + 1 < sizeof key; i++)
        if (isalnum((unsigned char)line[i]))
            key[length++] = line[i];
    char value[NAME_SIZE];
    text_copy(value, sizeof value, line + key_end + strspn(line + key_end, padding));
    for (size_t length = strlen(value); length > 0 && strchr(padding, value[length - 1]);)
        value[--length] = '\0';
    for (size_t i = 0; i < COUNT_OF(facts); i++) {
        if (*value && strcasecmp(key, facts[i].key) == 0) {
            take_fact(table, facts[i].fact, value);
            return true;
        }
    }
    return false;
}

static bool is_row_of_units(const struct csv_row *row)
{
    size_t units = 0;
    for (size_t i = 0; i < row->count; i++)
        units += csv_is_unit(row->cells[i]);
    return units > 0 && 2 * units >= row->count;
}

static size_t named_columns(const struct csv_row *row)
{
    size_t named = 0;
    for (size_t i = 0; i < row->count; i++)
        named += csv_heading(row->cells[i]).role != CSV_UNKNOWN;
    return named;
}

static bool has_number(const struct csv_row *row)
{
    struct csv_number number;
    for (size_t i = 0; i < row->count; i++)
        if (csv_time(row->cells[i], &number))
            return true;
    return false;
}

/* A faulty row just below the headings belongs to the table, so that it is reported. */
static size_t include_faulty_rows(const struct preview *preview, char delimiter, size_t first)
{
    for (size_t i = first; i > 0; i--) {
        struct csv_row row;
        csv_split(preview->lines[i - 1], delimiter, &row);
        if (!has_number(&row))
            return named_columns(&row) > 1 ? i : first;
    }
    return first;
}

/* The headings are in the last line above the samples that has a cell for each column, and may
 * have their units in a line below them. `above` is NULL where a fact or nothing comes before. */
static void read_headings(struct csv_table *table, const char *above, const char *line)
{
    struct csv_row names;
    struct csv_row units = {0};
    csv_split(line + strspn(line, "#"), table->delimiter, &names);
    if (above && is_row_of_units(&names)) {
        struct csv_row upper;
        csv_split(above, table->delimiter, &upper);
        if (upper.count >= names.count && named_columns(&upper) > 0) {
            csv_split(line, table->delimiter, &units);
            csv_split(above, table->delimiter, &names);
        }
    }
    if (names.count == 1 && table->column_count > 1)
        return;
    table->headed = true;
    table->column_count = MAX(table->column_count, names.count);
    for (size_t i = 0; i < names.count; i++) {
        char text[CSV_LINE_SIZE];
        const char *unit = csv_cell(&units, i);
        text_format(text, sizeof text, "%s(%s)", names.cells[i], csv_is_unit(unit) ? unit : "");
        table->headings[i] = csv_heading(text);
    }
}

/* "-35,024" is one number or two. A heading settles which, as does a fact that names one lead. */
static bool settle_comma(struct csv_table *table, const struct preview *preview, size_t first,
                         const char *heading, struct error *error)
{
    bool ragged = false;
    for (size_t i = first; i < preview->count; i++) {
        if (!is_data(preview->lines[i], CSV_ONE_CELL) || strchr(preview->lines[i], '.'))
            return true;
        ragged = ragged || !strchr(preview->lines[i], ',');
    }
    struct csv_row names = {0};
    if (heading)
        csv_split(heading, ',', &names);
    if (names.count > 1)
        return true;
    table->delimiter = CSV_ONE_CELL;
    return ragged || *table->lead || named_columns(&names) > 0 ||
           FAIL(error,
                "line %" PRId64 ": '%.40s' may be one number or two; put a heading such as "
                "'ecg' or 'I,II' above the samples",
                preview->numbers[first], preview->lines[first]);
}

bool csv_table_find(struct csv_lines *lines, struct csv_table *table, struct error *error)
{
    AUTO_FREE struct preview *preview = memory_new(1, sizeof *preview);
    for (; preview->count < PREVIEW_LINES; preview->count++) {
        if (!csv_lines_next(lines, error))
            return false;
        if (!lines->text[0])
            break;
        preview->numbers[preview->count] = lines->number;
        text_copy(preview->lines[preview->count], CSV_LINE_SIZE, lines->text);
    }
    table->delimiter = find_delimiter(preview);
    size_t first = find_first_row(preview, table->delimiter);
    if (first == preview->count)
        return FAIL(error,
                    "no ECG in it: it is text with no table of numbers, and no header (.hea) "
                    "makes it a WFDB record");
    first = include_faulty_rows(preview, table->delimiter, first);
    table->first_line = preview->numbers[first];
    const char *above = NULL;
    const char *heading = NULL;
    for (size_t i = 0; i < first; i++) {
        above = heading;
        heading = read_fact(table, preview->lines[i]) ? NULL : preview->lines[i];
    }
    if (table->delimiter == ',' && !settle_comma(table, preview, first, heading, error))
        return false;
    for (size_t i = first; i < preview->count; i++) {
        struct csv_row row;
        csv_split(preview->lines[i], table->delimiter, &row);
        if (csv_row_is_data(&row))
            table->column_count = MAX(table->column_count, row.count);
    }
    if (heading)
        read_headings(table, above, heading);
    return true;
}
