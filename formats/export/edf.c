/* An excerpt as EDF+ (Kemp and Olivan, 2003). EDFlib is of no use here, as it writes only to a
 * named file in which it can seek.
 *
 * Few programs read the discontinuous form, so a gap is a run of the digital minimum, which no
 * sample has, under an annotation. MNE leaves out what lies under one that starts with "BAD". */
#include <math.h>
#include <string.h>
#include <time.h>

#include "core/memory.h"
#include "formats/edf/transducer.h"
#include "formats/export/signal_files.h"

#define HEADER_BYTES 256
#define NUMBER_WIDTH 8
#define TEXT_WIDTH 80
#define LIMIT_TRIALS 1024
/* Room for an annotation, and for the one that gives a record's time. */
#define ANNOTATION_SIZE (2 * NAME_SIZE + 64)
#define TIMEKEEPING_BYTES 24

enum field {
    FIELD_LABEL,
    FIELD_TRANSDUCER,
    FIELD_UNIT,
    FIELD_PHYSICAL_MIN,
    FIELD_PHYSICAL_MAX,
    FIELD_DIGITAL_MIN,
    FIELD_DIGITAL_MAX,
    FIELD_FILTERS,
    FIELD_SAMPLES,
    FIELD_RESERVED,
    FIELD_COUNT,
};
static const int field_widths[FIELD_COUNT] = {16, 80, 8, 8, 8, 8, 8, 80, 8, 32};

struct signal {
    int64_t offset; /* a count less this is the digital value */
    int32_t missing;
    char fields[FIELD_COUNT][TEXT_WIDTH + 1];
};

struct edf {
    const struct excerpt *excerpt;
    int sample_bytes;
    int64_t record_frames, record_count;
    double record_s;
    double start_s; /* the part of a second that the header has no room for */
    size_t annotation_bytes;
    struct signal signals[CHANNELS_MAX + 1];
    int64_t record; /* what comes next */
    size_t note;
    int32_t samples[];
};

/* With as many decimals as fit. False when the whole part does not. */
static bool fit_number(char *field, double value)
{
    for (int decimals = NUMBER_WIDTH - 2; decimals >= 0; decimals--) {
        text_format(field, TEXT_WIDTH, "%.*f", decimals, value);
        if (strlen(field) <= NUMBER_WIDTH)
            return true;
    }
    return false;
}

static void set_integer(struct signal *signal, enum field field, int64_t value)
{
    text_format(signal->fields[field], TEXT_WIDTH, "%lld", (long long)value);
}

static int64_t digital_limit(const struct edf *edf)
{
    return INT64_C(1) << (8 * edf->sample_bytes - 1);
}

/* Moves a limit outward, by at most `slack` counts, to where its physical value loses least by
 * being written in eight characters, and writes that. False when none fits. */
static bool fit_limit(char *field, int64_t *limit, int64_t slack, int32_t baseline, double step)
{
    int64_t first = *limit;
    double least_error = INFINITY;
    for (int64_t i = 0; i <= MIN(llabs(slack), LIMIT_TRIALS) && least_error > step * 1e-6; i++) {
        char text[TEXT_WIDTH];
        int64_t count = slack < 0 ? first - i : first + i;
        double physical = (double)(count - baseline) * step, written;
        if (!fit_number(text, physical) || !text_to_number(text, &written) ||
            fabs(written - physical) >= least_error)
            continue;
        least_error = fabs(written - physical);
        *limit = count;
        text_copy(field, TEXT_WIDTH, text);
    }
    return isfinite(least_error);
}

/* The limits lie outside the samples: readers take a sample on one for an overflow. */
static bool scale_signal(struct edf *edf, size_t index)
{
    static const struct {
        const char *name;
        double uv;
    } units[] = {{"uV", 1}, {"mV", 1e3}, {"V", 1e6}};
    const struct channel *channel = &edf->excerpt->layout.channels[index];
    struct signal *signal = &edf->signals[index];
    int64_t low = (int64_t)edf->excerpt->ranges[index].least - 1, limit = digital_limit(edf);
    int64_t high = (int64_t)edf->excerpt->ranges[index].most + 1;
    int64_t spare = 2 * limit - 1 - (high - low);
    if (spare < 0)
        return false;
    int64_t offset = low >= -limit && high < limit ? 0 : low + limit - spare / 2;
    for (size_t i = 0; i < COUNT_OF(units); i++) {
        double step = channel->uv_per_count / units[i].uv;
        if (!fit_limit(signal->fields[FIELD_PHYSICAL_MIN], &low, offset - limit - low,
                       channel->baseline, step) ||
            !fit_limit(signal->fields[FIELD_PHYSICAL_MAX], &high, offset + limit - 1 - high,
                       channel->baseline, step))
            continue;
        signal->offset = offset;
        signal->missing = (int32_t)(low - offset);
        text_copy(signal->fields[FIELD_LABEL], TEXT_WIDTH, channel->name);
        text_format(signal->fields[FIELD_TRANSDUCER], TEXT_WIDTH, "%s" EDF_TRANSDUCER_GAPS,
                    channel->kind == CHANNEL_ECG ? EDF_TRANSDUCER_ECG "; " : "");
        text_copy(signal->fields[FIELD_UNIT], TEXT_WIDTH, units[i].name);
        set_integer(signal, FIELD_DIGITAL_MIN, low - offset);
        set_integer(signal, FIELD_DIGITAL_MAX, high - offset);
        set_integer(signal, FIELD_SAMPLES, edf->record_frames);
        return true;
    }
    return false;
}

static bool scale_signals(struct edf *edf, int sample_bytes)
{
    edf->sample_bytes = sample_bytes;
    for (size_t i = 0; i < edf->excerpt->layout.channel_count; i++)
        if (!scale_signal(edf, i))
            return false;
    return true;
}

/* The excerpt's notes, then one for what fills the last record. Gives its bytes; 0 after those. */
static size_t format_annotation(const struct edf *edf, size_t index, char text[ANNOTATION_SIZE])
{
    const struct excerpt *excerpt = edf->excerpt;
    int64_t unused = edf->record_count * edf->record_frames - excerpt->frame_count;
    const struct note padding = {excerpt->frame_count, unused, "BAD padding", -1};
    if (index >= excerpt->note_count + (unused > 0))
        return 0;
    const struct note *note = index < excerpt->note_count ? &excerpt->notes[index] : &padding;
    double period_s = edf->record_s / (double)edf->record_frames;
    text_format(text, ANNOTATION_SIZE, "+%.4f", edf->start_s + (double)note->frame * period_s);
    if (note->frame_count)
        text_append(text, ANNOTATION_SIZE, "\x15%.4f", (double)note->frame_count * period_s);
    if (note->channel >= 0)
        text_append(text, ANNOTATION_SIZE, "\x14%s %s: %s\x14", "BAD gap in",
                    excerpt->layout.channels[note->channel].name, note->text);
    else
        text_append(text, ANNOTATION_SIZE, "\x14%s\x14", note->text);
    return strlen(text) + 1;
}

/* An annotation may be in any record, so each takes at least an even share of them. */
static void plan_annotations(struct edf *edf)
{
    char text[ANNOTATION_SIZE];
    size_t total = 0, longest = 0;
    for (size_t i = 0, size; (size = format_annotation(edf, i, text)); i++) {
        total += size;
        longest = MAX(longest, size);
    }
    size_t needed = TIMEKEEPING_BYTES + longest + total / (size_t)edf->record_count;
    size_t samples = needed / (size_t)edf->sample_bytes + 1;
    edf->annotation_bytes = samples * (size_t)edf->sample_bytes;

    struct signal *signal = &edf->signals[edf->excerpt->layout.channel_count];
    text_copy(signal->fields[FIELD_LABEL], TEXT_WIDTH,
              edf->sample_bytes == 2 ? "EDF Annotations" : "BDF Annotations");
    set_integer(signal, FIELD_PHYSICAL_MIN, -1);
    set_integer(signal, FIELD_PHYSICAL_MAX, 1);
    set_integer(signal, FIELD_DIGITAL_MIN, -digital_limit(edf));
    set_integer(signal, FIELD_DIGITAL_MAX, digital_limit(edf) - 1);
    set_integer(signal, FIELD_SAMPLES, (int64_t)samples);
}

/* The header is ASCII, in words split by blanks, with X for one that is not known. */
static void add_word(char field[TEXT_WIDTH + 1], const char *text, size_t most)
{
    size_t length = strlen(field);
    if (length > 0 && length < TEXT_WIDTH)
        field[length++] = ' ';
    size_t end = MIN(length + most, TEXT_WIDTH);
    for (text = *text ? text : "X"; *text && length < end; text++) {
        bool continues_character = (*text & 0xc0) == 0x80;
        if (*text > ' ' && *text <= '~')
            field[length++] = *text;
        else if (!continues_character)
            field[length++] = *text == ' ' ? '_' : '?';
    }
    field[length] = '\0';
}

/* From YYYY-MM-DD to DD-MMM-YYYY. */
static void add_date(char field[TEXT_WIDTH + 1], const char *date)
{
    static const char months[][4] = {"JAN", "FEB", "MAR", "APR", "MAY", "JUN",
                                     "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"};
    struct tm parts = {0};
    char text[sizeof "DD-MMM-YYYY"] = "";
    if (strptime(date, "%Y-%m-%d", &parts))
        text_format(text, sizeof text, "%02d-%s-%.4s", parts.tm_mday, months[parts.tm_mon], date);
    add_word(field, text, sizeof text);
}

static void put_identification(const struct excerpt *excerpt, const char *start, FILE *to)
{
    /* So that a long one leaves room for the words after it. */
    const size_t id_most = 28;
    const struct patient *patient = &excerpt->patient;
    char who[TEXT_WIDTH + 1] = "", what[TEXT_WIDTH + 1] = "Startdate", name[2 * PATIENT_TEXT_SIZE];
    text_format(name, sizeof name, "%s%s%s", patient->family_name,
                *patient->family_name && *patient->given_name ? "," : "", patient->given_name);
    const char *unless_female = strcmp(patient->sex, "male") == 0 ? "M" : "X";
    add_word(who, patient->id, id_most);
    add_word(who, strcmp(patient->sex, "female") == 0 ? "F" : unless_female, 1);
    add_date(who, patient->birth_date);
    add_word(who, name, TEXT_WIDTH);
    add_date(what, start);
    add_word(what, excerpt->gateway, id_most);
    add_word(what, "", 1);
    add_word(what, excerpt->device, TEXT_WIDTH);
    fprintf(to, "%-*s%-*s", TEXT_WIDTH, who, TEXT_WIDTH, what);
}

static void put_header(const struct edf *edf, FILE *to)
{
    struct timestamp_text stamp = timestamp_format(excerpt_time_us(edf->excerpt, 0));
    const char *start = stamp.text; /* 2026-01-31T08:00:00.000Z */
    size_t count = edf->excerpt->layout.channel_count + 1;
    fputs(edf->sample_bytes == 2 ? "0       " : "\377BIOSEMI", to);
    put_identification(edf->excerpt, start, to);
    fprintf(to, "%.2s.%.2s.%.2s%.2s.%.2s.%.2s", start + 8, start + 5, start + 2, start + 11,
            start + 14, start + 17);
    fprintf(to, "%-8zu%-44s%-8lld%-8.7g%-4zu", HEADER_BYTES * (count + 1),
            edf->sample_bytes == 2 ? "EDF+C" : "BDF+C", (long long)edf->record_count, edf->record_s,
            count);
    for (size_t field = 0; field < FIELD_COUNT; field++)
        for (size_t i = 0; i < count; i++)
            fprintf(to, "%-*.*s", field_widths[field], field_widths[field],
                    edf->signals[i].fields[field]);
}

static void put_annotations(struct edf *edf, FILE *to)
{
    char text[ANNOTATION_SIZE];
    text_format(text, sizeof text, "+%.6f\x14\x14",
                edf->start_s + (double)edf->record * edf->record_s);
    size_t used = fwrite(text, 1, strlen(text) + 1, to);
    for (size_t size;
         (size = format_annotation(edf, edf->note, text)) && used + size <= edf->annotation_bytes;
         edf->note++)
        used += fwrite(text, 1, size, to);
    for (; used < edf->annotation_bytes; used++)
        fputc(0, to);
}

static bool write_part(void *state, FILE *to)
{
    struct edf *edf = state;
    const struct excerpt *excerpt = edf->excerpt;
    if (edf->record == 0)
        put_header(edf, to);
    for (size_t i = 0; i < excerpt->layout.channel_count; i++) {
        const struct signal *signal = &edf->signals[i];
        excerpt->read(excerpt->context, i, edf->record * edf->record_frames,
                      (size_t)edf->record_frames, edf->samples);
        for (const int32_t *at = edf->samples; at < edf->samples + edf->record_frames; at++)
            put_little_endian(
                to, *at == SAMPLE_MISSING ? signal->missing : (int32_t)(*at - signal->offset),
                edf->sample_bytes);
    }
    put_annotations(edf, to);
    return ++edf->record < edf->record_count;
}

bool edf_source(const struct excerpt *excerpt, struct file_source *source, bool *is_bdf,
                struct error *error)
{
    int64_t record_frames = (int64_t)ceil(excerpt->layout.rate_hz);
    struct edf *edf = memory_new(1, sizeof *edf + (size_t)record_frames * sizeof *edf->samples);
    edf->excerpt = excerpt;
    edf->record_frames = record_frames;
    edf->record_count = (excerpt->frame_count + record_frames - 1) / record_frames;
    edf->record_s = us_to_s(s_to_us((double)record_frames / excerpt->layout.rate_hz));
    int64_t start_us = excerpt_time_us(excerpt, 0);
    edf->start_s = us_to_s((start_us % US_PER_S + US_PER_S) % US_PER_S / US_PER_MS * US_PER_MS);
    *is_bdf = !scale_signals(edf, 2);
    if (*is_bdf && !scale_signals(edf, 3)) {
        free(edf);
        return FAIL(error, "the samples span more than the 24 bits that EDF's wide form holds; "
                           "ask for wfdb or csv");
    }
    plan_annotations(edf);
    *source = (struct file_source){edf, write_part};
    return true;
}
