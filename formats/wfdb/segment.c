#include "formats/wfdb/segment.h"

#include <string.h>

#include "core/memory.h"
#include "formats/wfdb/signal_file.h"

/* A skewed signal is read from further on in its file, so a file is opened once for each skew. */
struct segment {
    const struct wfdb_header *header;
    size_t split, phase;
    int64_t length;
    size_t file_count;
    struct signal_file *files[CHANNELS_MAX];
    struct {
        const struct signal_file *file;
        size_t index;
    } sources[CHANNELS_MAX];
};

/* Opens the file of the `count` signals from `first`. */
static bool add_file(struct segment *segment, const char *header_path, size_t first, size_t count,
                     struct error *error)
{
    const struct wfdb_header *header = segment->header;
    const struct wfdb_signal *signals = header->signals + first;
    for (size_t i = 0; i < count; i++) {
        size_t alike = 0;
        while (signals[alike].skew_frames != signals[i].skew_frames)
            alike++;
        segment->sources[first + i] = segment->sources[first + alike];
        segment->sources[first + i].index = i;
        if (alike < i)
            continue;
        struct signal_file *file =
            signal_file_open(header_path, signals, count, header->frame_count, error);
        if (!file)
            return false;
        segment->sources[first + i].file = segment->files[segment->file_count++] = file;
        segment->length = MIN(segment->length, signal_file_length(file));
        for (int64_t n = MIN(signals[i].skew_frames, signal_file_length(file)); n > 0; n--)
            if (!signal_file_advance(file, error))
                return false;
    }
    return true;
}

static bool add_files(struct segment *segment, const char *header_path, struct error *error)
{
    const struct wfdb_header *header = segment->header;
    for (size_t first = 0, count; first < header->signal_count; first += count) {
        const struct wfdb_signal *signal = &header->signals[first];
        count = 1;
        for (size_t i = 1; first + i < header->signal_count; i++)
            if (strcmp(signal[i].file, signal->file) == 0 &&
                (i != count++ || signal[i].format != signal->format))
                return FAIL(error,
                            "the signals of %s must follow each other in the header, in one format",
                            signal->file);
        if (signal->format != WFDB_FORMAT_NULL &&
            !add_file(segment, header_path, first, count, error))
            return false;
    }
    return segment->file_count > 0 || FAIL(error, "the record holds no samples");
}

struct segment *segment_open(const struct wfdb_header *header, const char *header_path,
                             int32_t split, struct error *error)
{
    struct segment *segment = memory_new(1, sizeof *segment);
    segment->header = header;
    segment->split = (size_t)split;
    segment->length = header->frame_count ? header->frame_count : INT64_MAX;
    bool opened = add_files(segment, header_path, error);
    if (opened && __builtin_mul_overflow(segment->length, split, &segment->length))
        opened = FAIL(error, "the stated length is impossible");
    if (opened)
        return segment;
    segment_close(segment);
    return NULL;
}

void segment_close(struct segment *segment)
{
    for (size_t i = 0; segment && i < segment->file_count; i++)
        signal_file_close(segment->files[i]);
    free(segment);
}

int64_t segment_length(const struct segment *segment)
{
    return segment->length;
}

static bool read_frame(struct segment *segment, int32_t *frame, struct error *error)
{
    for (size_t i = 0; segment->phase == 0 && i < segment->file_count; i++)
        if (!signal_file_advance(segment->files[i], error))
            return false;
    for (size_t i = 0; i < segment->header->signal_count; i++) {
        const struct signal_file *file = segment->sources[i].file;
        size_t index =
            segment->phase * (size_t)segment->header->signals[i].samples_per_frame / segment->split;
        frame[i] =
            file ? signal_file_sample(file, segment->sources[i].index, index) : SAMPLE_MISSING;
    }
    segment->phase = (segment->phase + 1) % segment->split;
    return true;
}

/* True when the frames of a lone file are ours as they stand. */
static bool is_plain(const struct segment *segment)
{
    for (size_t i = 0; i < segment->header->signal_count; i++)
        if (segment->sources[i].file != segment->files[0])
            return false;
    return segment->split == 1;
}

bool segment_read(struct segment *segment, int32_t *frames, size_t count, struct error *error)
{
    bool plain = is_plain(segment);
    while (count > 0) {
        size_t taken = plain ? signal_file_copy(segment->files[0], frames, count) : 0;
        if (taken == 0 && !read_frame(segment, frames, error))
            return false;
        taken = MAX(taken, 1);
        frames += taken * segment->header->signal_count;
        count -= taken;
    }
    return true;
}
