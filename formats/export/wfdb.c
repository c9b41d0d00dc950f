/* An excerpt as a WFDB record in a POSIX tar archive. The header comes last, since it holds the
 * signals' checksums. */
#include <ctype.h>
#include <string.h>

#include "core/memory.h"
#include "formats/export/signal_files.h"

#define FRAMES_PER_PART 4096
#define TAR_BLOCK 512
/* A line for each signal, and the comments. */
#define HEADER_SIZE (CHANNELS_MAX * 256 + 2048)

struct wfdb {
    const struct excerpt *excerpt;
    char record[NAME_SIZE];
    int bits;        /* of a sample, which is also the number of the signal format */
    int32_t invalid; /* the format's value for no sample */
    int64_t frame;
    int32_t firsts[CHANNELS_MAX];
    uint16_t checksums[CHANNELS_MAX];
    int32_t samples[CHANNELS_MAX][FRAMES_PER_PART];
    size_t annotations_size;
    char annotations[];
};

struct tar_header {
    char name[100], mode[8], user[8], group[8], size[12], modified[12], checksum[8], type;
    char link[100], magic[6], version[2], rest[247];
};
_Static_assert(sizeof(struct tar_header) == TAR_BLOCK, "a header is one block");

static void begin_member(const struct wfdb *wfdb, const char *extension, size_t size, FILE *to)
{
    struct tar_header header = {.mode = "0000600",
                                .user = "0000000",
                                .group = "0000000",
                                .type = '0',
                                .magic = "ustar",
                                .version = {'0', '0'}};
    int64_t end_us = excerpt_time_us(wfdb->excerpt, wfdb->excerpt->frame_count);
    text_format(header.name, sizeof header.name, "%s.%s", wfdb->record, extension);
    text_format(header.size, sizeof header.size, "%011zo", size);
    text_format(header.modified, sizeof header.modified, "%011llo",
                (unsigned long long)MAX(end_us / US_PER_S, 0));
    memset(header.checksum, ' ', sizeof header.checksum);
    unsigned sum = 0;
    for (size_t i = 0; i < sizeof header; i++)
        sum += ((const unsigned char *)&header)[i];
    text_format(header.checksum, sizeof header.checksum, "%06o", sum);
    fwrite(&header, 1, sizeof header, to);
}

static void put_zeros(size_t count, FILE *to)
{
    while (count--)
        fputc(0, to);
}

static void end_member(size_t size, FILE *to)
{
    put_zeros((TAR_BLOCK - size % TAR_BLOCK) % TAR_BLOCK, to);
}

static void put_member(const struct wfdb *wfdb, const char *extension, const void *bytes,
                       size_t size, FILE *to)
{
    begin_member(wfdb, extension, size, to);
    fwrite(bytes, 1, size, to);
    end_member(size, to);
}

static void add_comment(char *header, const char *label, const char *value)
{
    char line[PATIENT_TEXT_SIZE];
    /* The WFDB library reads lines of up to 255 bytes. */
    text_format(line, sizeof line - 2, "# %s: %s", label, value);
    text_make_printable(line);
    if (*value)
        text_append(header, HEADER_SIZE, "%s\n", line);
}

static void put_header(const struct wfdb *wfdb, FILE *to)
{
    const struct excerpt *excerpt = wfdb->excerpt;
    const struct signal_layout *layout = &excerpt->layout;
    struct timestamp_text stamp = timestamp_format(excerpt_time_us(excerpt, 0));
    char header[HEADER_SIZE];
    const char *start = stamp.text; /* 2026-01-31T08:00:00.000Z */
    text_format(header, sizeof header, "%s %zu %.12g %lld %.12s %.2s/%.2s/%.4s\n", wfdb->record,
                layout->channel_count, layout->rate_hz, (long long)excerpt->frame_count, start + 11,
                start + 8, start + 5, start);
    for (size_t i = 0; i < layout->channel_count; i++) {
        const struct channel *channel = &layout->channels[i];
        text_append(header, sizeof header, "%s.dat %d %.12g(%d)/mV %d 0 %d %d 0 %s\n", wfdb->record,
                    wfdb->bits, 1000 / channel->uv_per_count, channel->baseline, wfdb->bits,
                    wfdb->firsts[i], (int16_t)wfdb->checksums[i], channel->name);
    }
    add_comment(header, "Time zone", "UTC");
    add_comment(header, "Gateway", excerpt->gateway);
    add_comment(header, "Device", excerpt->device);
    add_comment(header, "Family name", excerpt->patient.family_name);
    add_comment(header, "Given name", excerpt->patient.given_name);
    add_comment(header, "Birth date", excerpt->patient.birth_date);
    add_comment(header, "Sex", excerpt->patient.sex);
    add_comment(header, "Patient id", excerpt->patient.id);
    put_member(wfdb, "hea", header, strlen(header), to);
}

static void put_frames(struct wfdb *wfdb, FILE *to)
{
    const struct excerpt *excerpt = wfdb->excerpt;
    size_t count = (size_t)MIN(FRAMES_PER_PART, excerpt->frame_count - wfdb->frame);
    for (size_t i = 0; i < excerpt->layout.channel_count; i++)
        excerpt->read(excerpt->context, i, wfdb->frame, count, wfdb->samples[i]);
    for (size_t row = 0; row < count; row++, wfdb->frame++) {
        for (size_t i = 0; i < excerpt->layout.channel_count; i++) {
            int32_t sample = wfdb->samples[i][row];
            if (sample == SAMPLE_MISSING)
                sample = wfdb->invalid;
            if (wfdb->frame == 0)
                wfdb->firsts[i] = sample;
            wfdb->checksums[i] = (uint16_t)(wfdb->checksums[i] + (uint32_t)sample);
            put_little_endian(to, sample, wfdb->bits / 8);
        }
    }
}

static bool write_part(void *state, FILE *to)
{
    struct wfdb *wfdb = state;
    const struct excerpt *excerpt = wfdb->excerpt;
    size_t size =
        (size_t)excerpt->frame_count * excerpt->layout.channel_count * (size_t)(wfdb->bits / 8);
    if (wfdb->frame == 0)
        begin_member(wfdb, "dat", size, to);
    put_frames(wfdb, to);
    if (wfdb->frame < excerpt->frame_count)
        return true;
    end_member(size, to);
    put_member(wfdb, "qrs", wfdb->annotations, wfdb->annotations_size, to);
    put_header(wfdb, to);
    put_zeros((size_t)2 * TAR_BLOCK, to);
    return false;
}

struct file_source wfdb_source(const struct excerpt *excerpt, const void *annotations, size_t size)
{
    struct wfdb *wfdb = memory_new(1, sizeof *wfdb + size);
    wfdb->excerpt = excerpt;
    wfdb->annotations_size = size;
    memcpy(wfdb->annotations, annotations, size);
    for (size_t i = 0; excerpt->device[i]; i++)
        wfdb->record[i] =
            isalnum((unsigned char)excerpt->device[i]) ? excerpt->device[i] : (char)'_';
    bool wide = false;
    for (size_t i = 0; i < excerpt->layout.channel_count; i++)
        wide |= excerpt->ranges[i].least <= INT16_MIN || excerpt->ranges[i].most > INT16_MAX;
    wfdb->bits = wide ? 32 : 16;
    wfdb->invalid = wide ? INT32_MIN : INT16_MIN;
    return (struct file_source){wfdb, write_part};
}
