#include "transports/drivers/text_line.h"

#include <ctype.h>
#include <math.h>

#define LEAD_OFF '!'

/* A sample is in line with the next when it is within this many counts of it, which allows for
 * noise on a flat stretch, plus this many times the largest step that follows, for a QRS. */
#define IN_LINE_COUNTS 50
#define IN_LINE_STEPS 8

struct cursor {
    const char *at, *end;
};

static bool take(struct cursor *cursor, char wanted)
{
    bool found = cursor->at < cursor->end && *cursor->at == wanted;
    cursor->at += found;
    return found;
}

static void skip_blanks(struct cursor *cursor)
{
    while (take(cursor, ' ') || take(cursor, '\t'))
        continue;
}

static bool take_sample(struct cursor *cursor, int32_t *sample)
{
    if (take(cursor, LEAD_OFF)) {
        *sample = SAMPLE_MISSING;
        return true;
    }
    bool negative = !take(cursor, '+') && take(cursor, '-');
    const char *start = cursor->at;
    int64_t magnitude = 0;
    while (cursor->at < cursor->end && isdigit((unsigned char)*cursor->at)) {
        magnitude = magnitude * 10 + (*cursor->at++ - '0');
        if (magnitude > INT32_MAX)
            return false;
    }
    *sample = (int32_t)(negative ? -magnitude : magnitude);
    return cursor->at > start;
}

/* One may also follow the last column, as when a sketch prints its columns in a loop. */
static bool take_separator(struct cursor *cursor)
{
    const char *start = cursor->at;
    skip_blanks(cursor);
    take(cursor, ',');
    skip_blanks(cursor);
    return cursor->at > start || cursor->at == cursor->end;
}

bool text_line_parse(const char *line, size_t length, size_t channel_count, int32_t *frame)
{
    struct cursor cursor = {line, line + length};
    size_t columns = 0;
    skip_blanks(&cursor);
    while (cursor.at < cursor.end)
        if (columns == channel_count || !take_sample(&cursor, &frame[columns++]) ||
            !take_separator(&cursor))
            return false;
    if (columns == 1 && frame[0] == SAMPLE_MISSING)
        while (columns < channel_count)
            frame[columns++] = SAMPLE_MISSING;
    return columns == channel_count;
}

bool text_line_looks_cut(int32_t value, size_t digits, const int32_t *following, size_t count)
{
    double next = following[0], largest_step = 0;
    for (size_t i = 1; i < count; i++)
        largest_step = fmax(largest_step, fabs((double)following[i] - following[i - 1]));
    double reach = IN_LINE_COUNTS + IN_LINE_STEPS * largest_step;
    if (fabs(value - next) <= reach)
        return false;
    double place = pow(10, (double)digits);
    double lost_digits = fmax(0, round((fabs(next) - value) / place));
    double whole = copysign(lost_digits * place + value, next);
    return fabs(whole - next) <= reach;
}
