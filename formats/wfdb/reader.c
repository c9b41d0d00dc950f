/* Finds a WFDB record's header, and reads its segments one after another. */
#include "formats/reader.h"

#include <inttypes.h>
#include <limits.h>
#include <math.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "core/memory.h"
#include "formats/channel.h"
#include "formats/input_file.h"
#include "formats/wfdb/segment.h"

#define HEADER_EXTENSION ".hea"
/* Stands for a segment's name where nothing was recorded. */
#define GAP_NAME "~"
/* Frames taken at a time from a segment, whose signals may have to be rearranged. */
#define ARRANGE_FRAMES 256

struct wfdb {
    char path[PATH_MAX];
    char *text;
    struct wfdb_header record;
    struct wfdb_segment *segments; /* NULL for an ordinary record */
    size_t next_segment;
    struct signal_layout layout;
    int32_t split; /* our frames to one of WFDB's */

    /* What is being read: no segment in a gap. */
    struct wfdb_header header;
    struct segment *segment;
    int columns[CHANNELS_MAX]; /* where it has each channel, or -1 */
    int64_t frames_left;
};

static bool is_header(const char *path)
{
    return strcasecmp(input_file_extension(path), HEADER_EXTENSION) == 0;
}

/* The path may be the header's, a signal file's, or the record's name, which may hold a dot. */
static bool find_header(const char *path, char header[PATH_MAX], bool *by_signal_file)
{
    *by_signal_file = !is_header(path) && *input_file_extension(path) && access(path, F_OK) == 0;
    size_t stem = *by_signal_file ? (size_t)(input_file_extension(path) - path) : strlen(path);
    if (stem + sizeof HEADER_EXTENSION > PATH_MAX)
        return false;
    text_format(header, PATH_MAX, "%.*s%s", (int)stem, path,
                is_header(path) ? "" : HEADER_EXTENSION);
    return input_file_find(header);
}

static bool names_file(const struct wfdb_header *header, const char *path)
{
    for (size_t i = 0; i < header->signal_count; i++)
        if (strcasecmp(basename(header->signals[i].file), basename(path)) == 0)
            return true;
    return false;
}

static bool read_header(const char *path, struct wfdb_header *header, struct error *error)
{
    AUTO_FREE char *text = input_file_text(path, WFDB_HEADER_SIZE_MAX, error);
    return text && wfdb_header_parse(text, header, error);
}

/* A table may lie beside a record of the same name. */
static bool wfdb_claims(const char *path)
{
    char header_path[PATH_MAX];
    bool by_signal_file;
    struct wfdb_header header;
    struct error ignored;
    return find_header(path, header_path, &by_signal_file) &&
           (!by_signal_file || !csv_reader.claims(path) ||
            (read_header(header_path, &header, &ignored) && names_file(&header, path)));
}

static struct signal_layout layout_of(const struct wfdb_header *header)
{
    struct signal_layout layout = {.channel_count = header->signal_count};
    for (size_t i = 0; i < header->signal_count; i++)
        layout.channels[i] = header->signals[i].channel;
    channels_tidy_names(&layout);
    return layout;
}

static void take_layout(struct wfdb *wfdb, const struct wfdb_header *header, const char *signal)
{
    int32_t samples[CHANNELS_MAX] = {0};
    for (size_t i = 0; i < header->signal_count; i++)
        samples[i] = header->signals[i].samples_per_frame;
    wfdb->layout = layout_of(header);
    wfdb->split = channels_leading_rate(&wfdb->layout, samples, signal);
    wfdb->layout.rate_hz = wfdb->record.rate_hz * wfdb->split;
}

static bool read_segment_header(struct wfdb *wfdb, const char *name, char path[PATH_MAX],
                                struct error *error)
{
    text_format(path, PATH_MAX, "%.*s%s" HEADER_EXTENSION, (int)(basename(wfdb->path) - wfdb->path),
                wfdb->path, name);
    if (!input_file_find(path))
        return FAIL(error, "its header %s is missing", path);
    if (!read_header(path, &wfdb->header, error))
        return false;
    if (wfdb->header.segment_count > 0 || wfdb->header.rate_hz != wfdb->record.rate_hz)
        return FAIL(error, "it must be an ordinary record at %g Hz", wfdb->record.rate_hz);
    return true;
}

static bool open_segment(struct wfdb *wfdb, const struct wfdb_segment *entry, struct error *error)
{
    char path[PATH_MAX];
    if (!read_segment_header(wfdb, entry->name, path, error))
        return false;
    /* A first segment of no length is a layout: the others then hold any of its signals. */
    bool by_name = wfdb->segments[0].frame_count == 0;
    struct signal_layout own = layout_of(&wfdb->header);
    if (!by_name && own.channel_count != wfdb->layout.channel_count)
        return FAIL(error, "its signals are not those of the first segment");
    for (size_t i = 0; i < wfdb->layout.channel_count; i++)
        wfdb->columns[i] = by_name ? channels_find(&own, wfdb->layout.channels[i].name) : (int)i;
    wfdb->header.frame_count = entry->frame_count;
    wfdb->segment = segment_open(&wfdb->header, path, wfdb->split, error);
    return wfdb->segment != NULL;
}

static bool next_segment(struct wfdb *wfdb, struct error *error)
{
    const struct wfdb_segment *entry = &wfdb->segments[wfdb->next_segment++];
    segment_close(wfdb->segment);
    wfdb->segment = NULL;
    wfdb->frames_left = (int64_t)entry->frame_count * wfdb->split;
    if (entry->frame_count == 0 || strcmp(entry->name, GAP_NAME) == 0 ||
        open_segment(wfdb, entry, error))
        return true;
    error_prefix(error, "segment %s", entry->name);
    return false;
}

/* Opens each once, so that no work is spent on a record that cannot be read to its end. */
static bool load_segments(struct wfdb *wfdb, const char *signal, int64_t *frame_count,
                          struct error *error)
{
    size_t count = wfdb->record.segment_count;
    wfdb->segments = wfdb_header_segments(&wfdb->record, error);
    if (!wfdb->segments)
        return false;
    size_t first = 0;
    while (first + 1 < count && strcmp(wfdb->segments[first].name, GAP_NAME) == 0)
        first++;
    char path[PATH_MAX];
    if (!read_segment_header(wfdb, wfdb->segments[first].name, path, error)) {
        error_prefix(error, "segment %s", wfdb->segments[first].name);
        return false;
    }
    take_layout(wfdb, &wfdb->header, signal);
    for (*frame_count = 0; wfdb->next_segment < count; *frame_count += wfdb->frames_left)
        if (!next_segment(wfdb, error))
            return false;
    int64_t held = *frame_count / wfdb->split;
    if (held == 0 || (wfdb->record.frame_count && held != wfdb->record.frame_count))
        return FAIL(error, "its segments hold %" PRId64 " samples, and the header states %" PRId64,
                    held, wfdb->record.frame_count);
    wfdb->next_segment = 0;
    return next_segment(wfdb, error);
}

static bool load(struct wfdb *wfdb, const char *path, const char *signal, int64_t *frame_count,
                 struct error *error)
{
    bool by_signal_file;
    if (!find_header(path, wfdb->path, &by_signal_file))
        return FAIL(error, "its header is missing");
    wfdb->text = input_file_text(wfdb->path, WFDB_HEADER_SIZE_MAX, error);
    if (!wfdb->text || !wfdb_header_parse(wfdb->text, &wfdb->record, error))
        return false;
    if (by_signal_file && !names_file(&wfdb->record, path))
        return FAIL(error, "not one of the signal files that %s names", wfdb->path);
    if (wfdb->record.segment_count > 0)
        return load_segments(wfdb, signal, frame_count, error);
    take_layout(wfdb, &wfdb->record, signal);
    wfdb->segment = segment_open(&wfdb->record, wfdb->path, wfdb->split, error);
    if (!wfdb->segment)
        return false;
    *frame_count = wfdb->frames_left = segment_length(wfdb->segment);
    return true;
}

static void wfdb_close(void *state)
{
    struct wfdb *wfdb = state;
    segment_close(wfdb->segment);
    free(wfdb->segments);
    free(wfdb->text);
    free(wfdb);
}

static void *wfdb_open(const char *path, const struct recording_options *options,
                       struct recording_info *info, struct error *error)
{
    struct wfdb *wfdb = memory_new(1, sizeof *wfdb);
    if (!load(wfdb, path, options->signal, &info->frame_count, error)) {
        wfdb_close(wfdb);
        return NULL;
    }
    input_file_stem(wfdb->path, info->name, sizeof info->name);
    info->layout = wfdb->layout;
    return wfdb;
}

/* Segments may differ in gain and baseline. */
static int32_t rescale(int32_t sample, const struct channel *from, const struct channel *to)
{
    double value = ((double)sample - from->baseline) * (from->uv_per_count / to->uv_per_count);
    value = round(value) + to->baseline;
    return sample == SAMPLE_MISSING || fabs(value) > INT32_MAX ? SAMPLE_MISSING : (int32_t)value;
}

static bool read_arranged(struct wfdb *wfdb, int32_t *frames, size_t count, struct error *error)
{
    int32_t own[ARRANGE_FRAMES * CHANNELS_MAX];
    if (wfdb->segment && !segment_read(wfdb->segment, own, count, error))
        return false;
    for (size_t n = 0; n < count; n++) {
        for (size_t i = 0; i < wfdb->layout.channel_count; i++) {
            int column = wfdb->segment ? wfdb->columns[i] : -1;
            *frames++ = column < 0 ? SAMPLE_MISSING
                                   : rescale(own[n * wfdb->header.signal_count + (size_t)column],
                                             &wfdb->header.signals[column].channel,
                                             &wfdb->layout.channels[i]);
        }
    }
    return true;
}

static bool wfdb_read(void *state, int32_t *frames, size_t capacity, size_t *count,
                      struct error *error)
{
    struct wfdb *wfdb = state;
    while (wfdb->frames_left == 0 && wfdb->next_segment < wfdb->record.segment_count)
        if (!next_segment(wfdb, error))
            return false;
    if (wfdb->segments)
        capacity = MIN(capacity, ARRANGE_FRAMES);
    *count = (size_t)MIN((int64_t)capacity, wfdb->frames_left);
    wfdb->frames_left -= (int64_t)*count;
    return wfdb->segments ? read_arranged(wfdb, frames, *count, error)
                          : segment_read(wfdb->segment, frames, *count, error);
}

const struct reader wfdb_reader = {wfdb_claims, wfdb_open, wfdb_read, wfdb_close};
