#include "formats/csv/cells.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "core/timestamp.h"
#include "formats/channel.h"

#define DIGITS "0123456789"
#define WORD_BREAKS " _/()[],.-:#"
#define NUMBER_SIZE 64
/* Far beyond any time or voltage; they keep what is computed from a number finite. */
#define MAGNITUDE_MAX 1e20
#define EXPONENT_MAX 400
#define DATE_LENGTH (sizeof "2024-03-04" - 1)

static const struct {
    const char *name;
    double seconds;
} time_units[] = {
    {"s", 1},        {"sec", 1},        {"secs", 1},       {"seconds", 1},   {"sek", 1},
    {"sekunden", 1}, {"ms", 1e-3},      {"msec", 1e-3},    {"millis", 1e-3}, {"milliseconds", 1e-3},
    {"us", 1e-6},    {"\u00b5s", 1e-6}, {"\u03bcs", 1e-6}, {"\xb5s", 1e-6},  {"micros", 1e-6},
    {"ns", 1e-9},    {"min", 60},
};

/* Words in headings. The first that is found decides. */
static const struct {
    const char *word;
    enum csv_role role;
} role_words[] = {
    {"hr", CSV_OTHER},         {"rr", CSV_OTHER},       {"hrv", CSV_OTHER},
    {"bpm", CSV_OTHER},        {"rate", CSV_OTHER},     {"pulse", CSV_OTHER},
    {"puls", CSV_OTHER},       {"steps", CSV_OTHER},    {"quality", CSV_OTHER},
    {"status", CSV_OTHER},     {"off", CSV_OTHER},      {"marker", CSV_OTHER},
    {"time", CSV_TIME},        {"timestamp", CSV_TIME}, {"datetime", CSV_TIME},
    {"elapsed", CSV_TIME},     {"t", CSV_TIME},         {"zeit", CSV_TIME},
    {"zeitstempel", CSV_TIME}, {"uhrzeit", CSV_TIME},   {"index", CSV_COUNTER},
    {"sample", CSV_COUNTER},   {"n", CSV_COUNTER},      {"nr", CSV_COUNTER},
};

/* Takes out the marks that part thousands in "1,234.5" and "1.234,5". */
static void drop_grouping(char *text)
{
    char *point = strrchr(text, '.');
    char *comma = strrchr(text, ',');
    if (!point || !comma)
        return;
    for (char *at; (at = strchr(text, point < comma ? '.' : ',')) && strspn(at + 1, DIGITS) == 3;)
        memmove(at, at + 1, strlen(at));
}

bool csv_number(const char *cell, struct csv_number *number)
{
    char text[NUMBER_SIZE];
    size_t length = strlen(cell);
    if (length >= sizeof text)
        return false;
    memcpy(text, cell, length + 1);
    drop_grouping(text);
    *number = (struct csv_number){0};
    char *first = text + (*text == '-' || *text == '+');
    size_t whole = strspn(first, DIGITS);
    char *at = first + whole;
    if ((*at == '.' || *at == ',') && isdigit((unsigned char)at[1])) {
        number->mark = *at;
        *at++ = '.';
        number->decimals = (int)strspn(at, DIGITS);
        at += number->decimals;
        number->maybe_grouped = number->decimals == 3 && whole >= 1 && whole <= 3 && *first != '0';
    }
    if (at == first)
        return false;
    if (*at == 'e' || *at == 'E') {
        long exponent = strtol(at + 1, NULL, 10);
        if (exponent < -EXPONENT_MAX || exponent > EXPONENT_MAX)
            return false;
        number->decimals -= (int)exponent;
    }
    number->value = strtod(text, &at);
    return !*at && fabs(number->value) <= MAGNITUDE_MAX;
}

static bool clock_time(const char *cell, struct csv_number *number)
{
    double minutes = 0;
    int parts = 0;
    for (size_t size; (size = strspn(cell, DIGITS)) > 0 && size <= 3 && cell[size] == ':';
         parts++) {
        minutes = minutes * 60 + (double)strtol(cell, NULL, 10);
        cell += size + 1;
    }
    if (parts < 1 || parts > 2 || !isdigit((unsigned char)*cell) || !csv_number(cell, number))
        return false;
    number->value += minutes * 60;
    number->clock = true;
    return true;
}

static bool date_and_time(const char *cell, struct csv_number *number)
{
    if (strlen(cell) <= DATE_LENGTH || strlen(cell) >= NUMBER_SIZE)
        return false;
    const char *clock = cell + DATE_LENGTH + 1;
    int clock_length = (int)strspn(clock, DIGITS ":.,");
    const char *zone = clock + clock_length + strspn(clock + clock_length, " ");
    char text[2 * NUMBER_SIZE];
    text_format(text, sizeof text, "%.*sT%.*s", (int)DATE_LENGTH, cell, clock_length, clock);
    char *mark = strpbrk(text, ".,");
    *number = (struct csv_number){.clock = true, .utc = *zone != '\0'};
    if (mark) {
        *mark = '.';
        number->decimals = (int)strlen(mark + 1);
    }
    if (strlen(zone) == strlen("+0100"))
        text_append(text, sizeof text, "%.3s:%s", zone, zone + 3);
    else
        text_append(text, sizeof text, "%s", *zone ? zone : "Z");
    int64_t time_us;
    if (!timestamp_parse(text, &time_us))
        return false;
    number->value = us_to_s(time_us);
    return true;
}

bool csv_time(const char *cell, struct csv_number *number)
{
    return csv_number(cell, number) || clock_time(cell, number) || date_and_time(cell, number);
}

bool csv_is_missing(const char *cell)
{
    static const char *const words[] = {"", "nan", "na", "n/a", "#n/a", "#nv", "null", "none"};
    return text_is_among(cell, words, COUNT_OF(words));
}

static double unit_seconds(const char *word)
{
    for (size_t i = 0; i < COUNT_OF(time_units); i++)
        if (strcasecmp(word, time_units[i].name) == 0)
            return time_units[i].seconds;
    return 0;
}

/* Shortens `text` by the breaks at its end, and returns its last word. */
static char *last_word(char *text)
{
    char *at = text + strlen(text);
    while (at > text && strchr(WORD_BREAKS, at[-1]))
        *--at = '\0';
    while (at > text && !strchr(WORD_BREAKS, at[-1]))
        at--;
    return at;
}

bool csv_is_unit(const char *cell)
{
    char text[NAME_SIZE];
    text_copy(text, sizeof text, cell + strspn(cell, WORD_BREAKS));
    return last_word(text) == text && (unit_seconds(text) > 0 || channel_unit_uv(text) > 0);
}

static enum csv_role role_by_word(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(role_words); i++) {
        size_t length = strlen(role_words[i].word);
        for (const char *at = name; *at; at += strcspn(at, WORD_BREAKS)) {
            at += strspn(at, WORD_BREAKS);
            if (strcspn(at, WORD_BREAKS) == length && !strncasecmp(at, role_words[i].word, length))
                return role_words[i].role;
        }
    }
    return channel_names_other(name) ? CSV_OTHER : CSV_UNKNOWN;
}

struct csv_heading csv_heading(const char *cell)
{
    struct csv_heading heading = {0};
    text_copy(heading.name, sizeof heading.name, cell);
    char *word = last_word(heading.name);
    double seconds = unit_seconds(word);
    double uv = channel_unit_uv(word);
    /* V is also a chest lead, as in "V" and "Lead V". */
    if (strcasecmp(word, "V") == 0 && (word == heading.name || word[-1] == ' '))
        uv = 0;
    if (seconds > 0 || uv > 0) {
        *word = '\0';
        last_word(heading.name);
    }
    heading.role = role_by_word(heading.name);
    if (seconds > 0 && (heading.role == CSV_UNKNOWN || heading.role == CSV_COUNTER))
        heading.role = *heading.name && heading.role == CSV_UNKNOWN ? CSV_OTHER : CSV_TIME;
    else if (heading.role != CSV_OTHER &&
             (uv > 0 || (heading.role != CSV_TIME && channel_names_heart(heading.name))))
        heading.role = CSV_ECG;
    heading.unit = heading.role == CSV_TIME ? seconds : uv;
    return heading;
}
