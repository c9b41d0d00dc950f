#include "formats/wfdb/signal_file.h"

#include <errno.h>
#include <inttypes.h>
#include <limits.h>
#include <string.h>

#include "core/memory.h"
#include "formats/input_file.h"
#include "formats/wfdb/flac.h"
#include "formats/wfdb/samples.h"

/* Samples decoded at a time: whole groups in every format, so a multiple of 6. */
#define BLOCK_SAMPLES 3072

struct signal_file {
    FILE *stream;
    const struct wfdb_signal *signals;
    size_t signal_count;
    const struct wfdb_format *format; /* NULL for FLAC */
    struct wfdb_flac *flac;
    int64_t length, frames_read, samples_unread;

    int32_t *frame;
    size_t frame_samples;
    size_t places[CHANNELS_MAX]; /* of each signal's first sample in the frame */
    size_t stride;               /* from there to its next */
    int32_t sums[CHANNELS_MAX];  /* the last samples of signals stored as differences */

    const int32_t *block;
    size_t block_used, block_count;
    int32_t decoded[BLOCK_SAMPLES];
};

static bool read_block(struct signal_file *file, struct error *error)
{
    file->block_used = file->block_count = 0;
    if (file->flac) {
        file->block = wfdb_flac_block(file->flac, &file->block_count, error);
        if (!file->block)
            error_prefix(error, "cannot read %s", file->signals->file);
        return file->block != NULL;
    }
    uint8_t bytes[sizeof file->decoded];
    int64_t count = MIN(file->samples_unread, BLOCK_SAMPLES);
    size_t size = (size_t)wfdb_format_bytes(file->format, count);
    if (fread(bytes, 1, size, file->stream) != size)
        return FAIL(error, "cannot read %s: %s", file->signals->file,
                    ferror(file->stream) ? strerror(errno) : "it was truncated while open");
    file->samples_unread -= count;
    file->block = file->decoded;
    file->block_count = (size_t)count;
    wfdb_format_decode(file->format, bytes, file->block_count, file->decoded);
    return true;
}

static bool take_samples(struct signal_file *file, size_t count, struct error *error)
{
    for (size_t i = 0; i < count; i++) {
        if (file->block_used == file->block_count && !read_block(file, error))
            return false;
        file->frame[i] = file->block[file->block_used++];
    }
    return true;
}

static bool start_plain(struct signal_file *file, int64_t size, int64_t stated, struct error *error)
{
    const struct wfdb_signal *first = file->signals;
    file->format = wfdb_format_find(first->format, error);
    if (!file->format)
        return false;
    if (fseeko(file->stream, first->offset_bytes, SEEK_SET) != 0)
        return FAIL(error, "cannot seek in %s: %s", first->file, strerror(errno));
    size = MAX(size - first->offset_bytes, 0);
    file->length = wfdb_format_samples(file->format, size) / (int64_t)file->frame_samples;
    file->samples_unread = file->length * (int64_t)file->frame_samples;
    file->stride = 1;
    /* Only the padding of its group may follow the last frame. */
    int64_t group = file->format->group_samples;
    int64_t padded = (file->samples_unread + group - 1) / group * group;
    return stated || size <= wfdb_format_bytes(file->format, padded) ||
           FAIL(error, "%s is truncated: it ends inside a frame", first->file);
}

static bool start_flac(struct signal_file *file, int64_t stated, struct error *error)
{
    const struct wfdb_signal *first = file->signals;
    for (size_t i = 0; i < file->signal_count; i++) {
        if (file->signals[i].samples_per_frame != first->samples_per_frame)
            return FAIL(error, "the signals of %s, in FLAC, must share one rate", first->file);
        file->places[i] = i;
    }
    file->stride = file->signal_count;
    int64_t samples;
    file->flac = wfdb_flac_open(file->stream, file->signal_count, wfdb_flac_bits(first->format),
                                &samples, error);
    if (!file->flac) {
        error_prefix(error, "cannot read %s", first->file);
        return false;
    }
    if (!samples && !stated)
        return FAIL(error, "neither %s nor the header states a length", first->file);
    /* In these formats the offset counts samples. */
    int32_t offset = first->offset_bytes;
    file->length = samples ? MAX(samples - offset, 0) / first->samples_per_frame : stated;
    for (int32_t i = 0; i < offset; i++)
        if (!take_samples(file, file->signal_count, error))
            return false;
    return true;
}

static bool start(struct signal_file *file, const char *header_path, int64_t stated,
                  struct error *error)
{
    const char *name = file->signals->file;
    char path[PATH_MAX + sizeof file->signals->file];
    int folder_length = name[0] == '/' ? 0 : (int)(basename(header_path) - header_path);
    text_format(path, sizeof path, "%.*s%s", folder_length, header_path, name);
    if (!input_file_find(path))
        return FAIL(error, "its signal file %s is missing", path);
    int64_t size;
    file->stream = input_file_open(path, &size, error);
    if (!file->stream)
        return false;
    if (!(wfdb_flac_bits(file->signals->format) ? start_flac(file, stated, error)
                                                : start_plain(file, size, stated, error)))
        return false;
    if (file->length < stated)
        return FAIL(error, "%s is truncated: it holds %" PRId64 " of %" PRId64 " samples", name,
                    file->length, stated);
    return file->length > 0 || FAIL(error, "%s holds no samples", name);
}

struct signal_file *signal_file_open(const char *header_path, const struct wfdb_signal *signals,
                                     size_t signal_count, int64_t stated_frames,
                                     struct error *error)
{
    struct signal_file *file = memory_new(1, sizeof *file);
    file->signals = signals;
    file->signal_count = signal_count;
    for (size_t i = 0; i < signal_count; i++) {
        file->places[i] = file->frame_samples;
        file->frame_samples += (size_t)signals[i].samples_per_frame;
        file->sums[i] = signals[i].initial_value;
    }
    file->frame = memory_new(file->frame_samples, sizeof *file->frame);
    if (start(file, header_path, stated_frames, error))
        return file;
    signal_file_close(file);
    return NULL;
}

void signal_file_close(struct signal_file *file)
{
    if (!file)
        return;
    wfdb_flac_close(file->flac);
    if (file->stream)
        fclose(file->stream);
    free(file->frame);
    free(file);
}

int64_t signal_file_length(const struct signal_file *file)
{
    return file->length;
}

static bool holds_differences(const struct signal_file *file)
{
    return file->format && file->format->differences;
}

static bool add_up_differences(struct signal_file *file, struct error *error)
{
    int32_t *sample = file->frame;
    for (size_t i = 0; i < file->signal_count; i++) {
        for (int32_t n = 0; n < file->signals[i].samples_per_frame; n++) {
            if (__builtin_add_overflow(file->sums[i], *sample, &file->sums[i]))
                return FAIL(error, "%s is damaged: a sample exceeds 32 bits", file->signals->file);
            *sample++ = file->sums[i];
        }
    }
    return true;
}

bool signal_file_advance(struct signal_file *file, struct error *error)
{
    if (file->frames_read == file->length) {
        for (size_t i = 0; i < file->frame_samples; i++)
            file->frame[i] = SAMPLE_MISSING;
        return true;
    }
    file->frames_read++;
    return take_samples(file, file->frame_samples, error) &&
           (!holds_differences(file) || add_up_differences(file, error));
}

int32_t signal_file_sample(const struct signal_file *file, size_t signal, size_t index)
{
    return file->frame[file->places[signal] + index * file->stride];
}

size_t signal_file_copy(struct signal_file *file, int32_t *frames, size_t most)
{
    size_t count = MIN(most, (file->block_count - file->block_used) / file->signal_count);
    if (count == 0 || holds_differences(file) || file->frame_samples != file->signal_count)
        return 0;
    count = (size_t)MIN((int64_t)count, file->length - file->frames_read);
    memcpy(frames, file->block + file->block_used, count * file->signal_count * sizeof *frames);
    file->block_used += count * file->signal_count;
    file->frames_read += (int64_t)count;
    return count;
}
