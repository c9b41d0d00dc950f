/* Finds a WFDB record's header and signal files, and joins the files' samples into frames. */
#include "formats/reader.h"

#include <errno.h>
#include <inttypes.h>
#include <limits.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "core/memory.h"
#include "formats/input_file.h"
#include "formats/wfdb/header.h"
#include "formats/wfdb/samples.h"

#define HEADER_EXTENSION ".hea"
/* Samples decoded at a time: whole groups in every format, so a multiple of 6. */
#define BLOCK_SAMPLES 3072

struct signal_file {
    FILE *stream;
    const struct wfdb_signal *first; /* of its signals, which are neighbours in the header */
    size_t signal_count;
    const struct wfdb_format *format;
    int64_t size_bytes; /* after the offset */
    int64_t samples_unread;
    int32_t block[BLOCK_SAMPLES];
    size_t block_used, block_count;
};

struct wfdb {
    struct wfdb_header header;
    int64_t frames_left;
    int32_t sums[CHANNELS_MAX]; /* the last samples of signals stored as differences */
    size_t file_count;
    struct signal_file files[CHANNELS_MAX];
};

/* Where the extension's dot is, or else the end. */
static const char *extension_of(const char *path)
{
    const char *dot = strrchr(basename(path), '.');
    return dot ? dot : path + strlen(path);
}

static bool is_header(const char *path)
{
    return strcasecmp(extension_of(path), HEADER_EXTENSION) == 0;
}

/* The path may be the header's, a signal file's, or the record's name, which may hold a dot. */
static bool find_header(const char *path, char header[PATH_MAX], bool *by_signal_file)
{
    *by_signal_file = !is_header(path) && *extension_of(path) && access(path, F_OK) == 0;
    size_t stem = *by_signal_file ? (size_t)(extension_of(path) - path) : strlen(path);
    if (stem + sizeof HEADER_EXTENSION > PATH_MAX)
        return false;
    text_format(header, PATH_MAX, "%.*s%s", (int)stem, path,
                is_header(path) ? "" : HEADER_EXTENSION);
    return input_file_find(header);
}

static bool wfdb_claims(const char *path)
{
    char header[PATH_MAX];
    bool by_signal_file;
    return find_header(path, header, &by_signal_file);
}

static bool check_names_file(const struct wfdb_header *header, const char *header_path,
                             const char *path, struct error *error)
{
    for (size_t i = 0; i < header->signal_count; i++)
        if (strcasecmp(basename(header->signals[i].file), basename(path)) == 0)
            return true;
    return FAIL(error, "not one of the signal files that %s names", header_path);
}

static bool open_file(struct signal_file *file, const char *header_path, struct error *error)
{
    const struct wfdb_signal *signal = file->first;
    file->format = wfdb_format_find(signal->format, error);
    if (!file->format)
        return false;
    char path[PATH_MAX + sizeof signal->file];
    int folder_length = signal->file[0] == '/' ? 0 : (int)(basename(header_path) - header_path);
    text_format(path, sizeof path, "%.*s%s", folder_length, header_path, signal->file);
    if (!input_file_find(path))
        return FAIL(error, "its signal file %s is missing", path);
    file->stream = input_file_open(path, &file->size_bytes, error);
    if (!file->stream)
        return false;
    file->size_bytes = MAX(file->size_bytes - signal->offset_bytes, 0);
    if (fseeko(file->stream, signal->offset_bytes, SEEK_SET) != 0)
        return FAIL(error, "cannot seek in %s: %s", path, strerror(errno));
    return true;
}

static bool add_signal(struct wfdb *wfdb, const struct wfdb_signal *signal, const char *header_path,
                       struct error *error)
{
    if (signal->samples_per_frame != 1)
        return FAIL(error, "a signal with several samples a frame cannot be read");
    if (signal->skew_frames != 0)
        return FAIL(error, "a signal with a skew cannot be read");
    struct signal_file *file = wfdb->files;
    while (file < wfdb->files + wfdb->file_count && strcmp(file->first->file, signal->file) != 0)
        file++;
    if (file == wfdb->files + wfdb->file_count) {
        wfdb->file_count++;
        file->first = signal;
        file->signal_count = 1;
        return open_file(file, header_path, error);
    }
    if (file->first + file->signal_count != signal || file->first->format != signal->format)
        return FAIL(error, "the signals of %s must follow each other in the header, in one format",
                    signal->file);
    file->signal_count++;
    return true;
}

static int64_t frames_held(const struct signal_file *file)
{
    return wfdb_format_samples(file->format, file->size_bytes) / (int64_t)file->signal_count;
}

/* True when more follows the last whole frame than the padding of its group. */
static bool ends_inside_frame(const struct signal_file *file)
{
    int64_t samples = frames_held(file) * (int64_t)file->signal_count;
    int64_t group = file->format->group_samples;
    return file->size_bytes >
           wfdb_format_bytes(file->format, (samples + group - 1) / group * group);
}

/* Done at the start, so that no work is spent on a record that cannot be read to its end. */
static bool measure(struct wfdb *wfdb, struct error *error)
{
    int64_t stated = wfdb->header.frame_count;
    int64_t frames = stated ? stated : INT64_MAX;
    for (size_t i = 0; i < wfdb->file_count; i++) {
        const struct signal_file *file = &wfdb->files[i];
        int64_t held = frames_held(file);
        if (held < stated)
            return FAIL(error, "%s is truncated: it holds %" PRId64 " of %" PRId64 " samples",
                        file->first->file, held, stated);
        if (!stated && ends_inside_frame(file))
            return FAIL(error, "%s is truncated: it ends inside a frame", file->first->file);
        if (held == 0)
            return FAIL(error, "%s holds no samples", file->first->file);
        frames = MIN(frames, held);
    }
    wfdb->frames_left = frames;
    for (size_t i = 0; i < wfdb->file_count; i++)
        wfdb->files[i].samples_unread = frames * (int64_t)wfdb->files[i].signal_count;
    return true;
}

static bool load(struct wfdb *wfdb, const char *path, struct recording_info *info,
                 struct error *error)
{
    char header_path[PATH_MAX];
    bool by_signal_file;
    if (!find_header(path, header_path, &by_signal_file))
        return FAIL(error, "its header is missing");
    struct wfdb_header *header = &wfdb->header;
    AUTO_FREE char *text = input_file_text(header_path, WFDB_HEADER_SIZE_MAX, error);
    if (!text || !wfdb_header_parse(text, header, error) ||
        (by_signal_file && !check_names_file(header, header_path, path, error)))
        return false;
    for (size_t i = 0; i < header->signal_count; i++) {
        if (!add_signal(wfdb, &header->signals[i], header_path, error))
            return false;
        wfdb->sums[i] = header->signals[i].initial_value;
        info->layout.channels[i] = header->signals[i].channel;
    }
    if (!measure(wfdb, error))
        return false;
    const char *name = basename(header_path);
    text_format(info->name, sizeof info->name, "%.*s", (int)(extension_of(name) - name), name);
    info->layout.rate_hz = header->rate_hz;
    info->layout.channel_count = header->signal_count;
    info->frame_count = wfdb->frames_left;
    return true;
}

static void wfdb_close(void *state)
{
    struct wfdb *wfdb = state;
    for (size_t i = 0; i < wfdb->file_count; i++)
        if (wfdb->files[i].stream)
            fclose(wfdb->files[i].stream);
    free(wfdb);
}

static void *wfdb_open(const char *path, struct recording_info *info, struct error *error)
{
    struct wfdb *wfdb = memory_new(1, sizeof *wfdb);
    if (load(wfdb, path, info, error))
        return wfdb;
    wfdb_close(wfdb);
    return NULL;
}

static bool read_block(struct signal_file *file, struct error *error)
{
    uint8_t bytes[sizeof file->block];
    int64_t count = MIN(file->samples_unread, BLOCK_SAMPLES);
    size_t size = (size_t)wfdb_format_bytes(file->format, count);
    if (fread(bytes, 1, size, file->stream) != size)
        return FAIL(error, "cannot read %s: %s", file->first->file,
                    ferror(file->stream) ? strerror(errno) : "it was truncated while open");
    file->samples_unread -= count;
    file->block_count = (size_t)count;
    file->block_used = 0;
    wfdb_format_decode(file->format, bytes, file->block_count, file->block);
    return true;
}

static bool read_frame(struct wfdb *wfdb, int32_t *frame, struct error *error)
{
    size_t channel = 0;
    for (struct signal_file *file = wfdb->files; file < wfdb->files + wfdb->file_count; file++) {
        for (size_t i = 0; i < file->signal_count; i++, channel++) {
            if (file->block_used == file->block_count && !read_block(file, error))
                return false;
            frame[channel] = file->block[file->block_used++];
            if (!file->format->differences)
                continue;
            if (__builtin_add_overflow(wfdb->sums[channel], frame[channel], &wfdb->sums[channel]))
                return FAIL(error, "%s is damaged: a sample exceeds 32 bits", file->first->file);
            frame[channel] = wfdb->sums[channel];
        }
    }
    return true;
}

/* The block of a lone file already holds frames. Copies up to `most`, and returns how many. */
static size_t copy_frames(struct wfdb *wfdb, int32_t *frames, size_t most)
{
    struct signal_file *file = wfdb->files;
    if (wfdb->file_count > 1 || file->format->differences)
        return 0;
    size_t count = MIN(most, (file->block_count - file->block_used) / file->signal_count);
    memcpy(frames, file->block + file->block_used, count * file->signal_count * sizeof *frames);
    file->block_used += count * file->signal_count;
    return count;
}

static bool wfdb_read(void *state, int32_t *frames, size_t capacity, size_t *count,
                      struct error *error)
{
    struct wfdb *wfdb = state;
    for (*count = 0; *count < capacity && wfdb->frames_left > 0;) {
        int32_t *next = frames + *count * wfdb->header.signal_count;
        size_t taken = copy_frames(wfdb, next, capacity - *count);
        if (taken == 0 && !read_frame(wfdb, next, error))
            return false;
        taken = MAX(taken, 1);
        *count += taken;
        wfdb->frames_left -= (int64_t)taken;
    }
    return true;
}

const struct reader wfdb_reader = {wfdb_claims, wfdb_open, wfdb_read, wfdb_close};
