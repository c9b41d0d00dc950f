#include "formats/wfdb/header.h"

#include <math.h>
#include <string.h>

#include "core/memory.h"
#include "formats/channel.h"

#define BLANKS " \t"

/* What header(5) gives a field that is left out. A gain of 0 also means the default. */
#define DEFAULT_RATE_HZ 250
#define DEFAULT_GAIN 200
#define DEFAULT_UNIT "mV"

/* Far beyond any real recording; they keep what is computed from these numbers finite. */
#define MAGNITUDE_MIN 1e-9
#define MAGNITUDE_MAX 1e12

struct lines {
    char *rest;
    int number;
};

/* The next line that is neither blank nor a comment, trimmed; NULL at the end. */
static char *next_line(struct lines *lines)
{
    while (*lines->rest) {
        char *line = lines->rest + strspn(lines->rest, BLANKS);
        size_t length = strcspn(line, "\r\n");
        char *end = line + length;
        lines->rest = end + (end[0] == '\r' && end[1] == '\n' ? 2 : end[0] != '\0');
        lines->number++;
        while (length > 0 && strchr(BLANKS, line[length - 1]))
            length--;
        line[length] = '\0';
        if (length > 0 && line[0] != '#')
            return line;
    }
    return NULL;
}

/* The line's next field; empty when none is left. */
static char *next_field(char **line)
{
    char *field = *line;
    char *end = field + strcspn(field, BLANKS);
    *line = end + strspn(end, BLANKS);
    *end = '\0';
    return field;
}

/* Ends the field at `mark` and returns what followed it; empty when there is no such mark. */
static char *cut_at(char *field, char mark)
{
    char *at = strchrnul(field, mark);
    if (*at)
        *at++ = '\0';
    return at;
}

/* An empty field leaves `value` as it is, here and below. */
static bool parse_integer(const char *field, const char *what, int32_t least, int32_t *value,
                          struct error *error)
{
    int64_t wide = *value;
    if (*field && (!text_to_integer(field, &wide) || wide < least || wide > INT32_MAX))
        return FAIL(error, "'%.40s' is not a valid %s", field, what);
    *value = (int32_t)wide;
    return true;
}

static bool parse_number(const char *field, const char *what, double *value, struct error *error)
{
    if (*field && (!text_to_number(field, value) || fabs(*value) > MAGNITUDE_MAX ||
                   (*value != 0 && fabs(*value) < MAGNITUDE_MIN)))
        return FAIL(error, "'%.40s' is not a valid %s%s", field, what,
                    strchr(field, ',') ? "; write a decimal point, and no commas" : "");
    return true;
}

/* NAME[/SEGMENTS] SIGNALS [RATE[/COUNTER_RATE[(BASE)]] [FRAMES [TIME [DATE]]]] */
static bool parse_record_line(char *line, struct wfdb_header *header, struct error *error)
{
    const char *segments = cut_at(next_field(&line), '/');
    const char *signals = next_field(&line);
    char *rate = next_field(&line);
    const char *frames = next_field(&line);
    int64_t signal_count;
    if (!text_to_integer(signals, &signal_count) || signal_count < 0)
        return FAIL(error, "not a WFDB header: expected a name and the number of signals");
    int32_t segment_count = 0;
    if (!parse_integer(segments, "number of segments", 1, &segment_count, error))
        return false;
    header->segment_count = (size_t)segment_count;
    if (signal_count == 0)
        return FAIL(error, "the record has no signals");
    if (signal_count > CHANNELS_MAX)
        return FAIL(error, "%s signals are more than the limit of %d", signals, CHANNELS_MAX);
    header->signal_count = (size_t)signal_count;
    header->rate_hz = DEFAULT_RATE_HZ;
    cut_at(rate, '/');
    if (!parse_number(rate, "sample rate", &header->rate_hz, error))
        return false;
    if (header->rate_hz <= 0)
        return FAIL(error, "the sample rate must be above 0");
    if (*frames && (!text_to_integer(frames, &header->frame_count) || header->frame_count < 0))
        return FAIL(error, "'%.40s' is not a valid number of samples", frames);
    return true;
}

/* FORMAT[xSAMPLES_PER_FRAME][:SKEW][+OFFSET] */
static bool parse_storage(char *field, struct wfdb_signal *signal, struct error *error)
{
    const char *offset = cut_at(field, '+');
    const char *skew = cut_at(field, ':');
    const char *samples = cut_at(field, 'x');
    if (!*field)
        return FAIL(error, "expected a file name and a signal format");
    signal->samples_per_frame = 1;
    return parse_integer(field, "signal format", 0, &signal->format, error) &&
           parse_integer(samples, "number of samples a frame", 1, &signal->samples_per_frame,
                         error) &&
           parse_integer(skew, "skew", 0, &signal->skew_frames, error) &&
           parse_integer(offset, "byte offset", 0, &signal->offset_bytes, error);
}

/* GAIN[(BASELINE)][/UNIT] */
static bool parse_scale(char *field, int32_t baseline, const char *label, struct channel *channel,
                        struct error *error)
{
    const char *unit = cut_at(field, '/');
    char *stated_baseline = cut_at(field, '(');
    const char *stray = cut_at(stated_baseline, ')');
    if (*stray)
        return FAIL(error, "'%.40s' follows the baseline; a unit starts with '/'", stray);
    double gain = 0;
    if (!parse_number(field, "gain", &gain, error) ||
        !parse_integer(stated_baseline, "baseline", INT32_MIN, &baseline, error))
        return false;
    *channel = channel_from_label(label, *unit ? unit : DEFAULT_UNIT,
                                  gain != 0 ? gain : DEFAULT_GAIN, baseline);
    return true;
}

/* FILE STORAGE [SCALE [BITS [ZERO [INITIAL [CHECKSUM [BLOCK_SIZE [LABEL]]]]]]] */
static bool parse_signal_line(char *line, struct wfdb_signal *signal, struct error *error)
{
    const char *file = next_field(&line);
    if (strlen(file) >= sizeof signal->file)
        return FAIL(error, "the file name is longer than %zu bytes", sizeof signal->file - 1);
    text_copy(signal->file, sizeof signal->file, file);
    if (!parse_storage(next_field(&line), signal, error))
        return false;
    if (signal->samples_per_frame > WFDB_SAMPLES_PER_FRAME_MAX)
        return FAIL(error, "more samples a frame than the limit of %d", WFDB_SAMPLES_PER_FRAME_MAX);
    char *scale = next_field(&line);
    int32_t zero = 0;
    int32_t unused = 0;
    if (!parse_integer(next_field(&line), "ADC resolution", 0, &unused, error) ||
        !parse_integer(next_field(&line), "ADC zero", INT32_MIN, &zero, error))
        return false;
    signal->initial_value = zero;
    return parse_integer(next_field(&line), "initial value", INT32_MIN, &signal->initial_value,
                         error) &&
           parse_integer(next_field(&line), "checksum", INT32_MIN, &signal->checksum, error) &&
           parse_integer(next_field(&line), "block size", INT32_MIN, &unused, error) &&
           parse_scale(scale, zero, line, &signal->channel, error);
}

bool wfdb_header_parse(char *text, struct wfdb_header *header, struct error *error)
{
    *header = (struct wfdb_header){0};
    struct lines lines = {.rest = text};
    char *line = next_line(&lines);
    if (!line)
        return FAIL(error, "the header is empty");
    bool parsed = parse_record_line(line, header, error);
    if (parsed && header->segment_count > 0) {
        header->signal_count = 0;
        header->segment_lines = lines.rest;
        return true;
    }
    for (size_t i = 0; parsed && i < header->signal_count; i++) {
        line = next_line(&lines);
        if (!line)
            return FAIL(error, "the header is truncated: it describes %zu of its %zu signals", i,
                        header->signal_count);
        parsed = parse_signal_line(line, &header->signals[i], error);
    }
    /* Were a signal left out of the count, its samples would be taken for the others'. */
    if (parsed && (line = next_line(&lines)) &&
        strcmp(next_field(&line), header->signals[header->signal_count - 1].file) == 0)
        parsed = FAIL(error, "more signals than the %zu declared", header->signal_count);
    if (!parsed)
        error_prefix(error, "header line %d", lines.number);
    return parsed;
}

/* NAME FRAMES */
static bool parse_segment_line(char *line, struct wfdb_segment *segment, struct error *error)
{
    if (!line)
        return FAIL(error, "the header is truncated: it lists too few segments");
    segment->name = next_field(&line);
    if (!*line)
        return FAIL(error, "segment %.40s has no length", segment->name);
    return parse_integer(next_field(&line), "segment length", 0, &segment->frame_count, error);
}

struct wfdb_segment *wfdb_header_segments(const struct wfdb_header *header, struct error *error)
{
    struct lines lines = {.rest = header->segment_lines};
    /* The text bounds the memory, whatever count it states. */
    struct wfdb_segment *segments =
        memory_new(MIN(header->segment_count, strlen(lines.rest) + 1), sizeof *segments);
    for (size_t i = 0; i < header->segment_count; i++) {
        if (!parse_segment_line(next_line(&lines), &segments[i], error)) {
            free(segments);
            return NULL;
        }
    }
    return segments;
}
