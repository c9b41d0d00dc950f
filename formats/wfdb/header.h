/* A WFDB header file, as header(5) of the WFDB Applications Guide describes it. */
#pragma once

#include "core/error.h"
#include "core/signal.h"

#define WFDB_HEADER_SIZE_MAX ((size_t)1024 * 1024)
#define WFDB_SAMPLES_PER_FRAME_MAX 4096
/* The format of a signal that has no samples. */
#define WFDB_FORMAT_NULL 0

struct wfdb_signal {
    char file[256];
    int32_t format;
    int32_t samples_per_frame;
    int32_t skew_frames;
    int32_t offset_bytes; /* before the file's first sample */
    int32_t initial_value;
    int32_t checksum; /* the samples' sum in 16 bits, signed or not; 0 where none was computed */
    struct channel channel;
};

struct wfdb_header {
    double rate_hz;
    int64_t frame_count; /* 0 when it is not stated */
    size_t signal_count;
    struct wfdb_signal signals[CHANNELS_MAX];
    /* A record of segments describes no signals. Its lines are left in the parsed text. */
    size_t segment_count;
    char *segment_lines;
};

struct wfdb_segment {
    const char *name; /* in the parsed text */
    int32_t frame_count;
};

/* Cuts up `text`. An error names the line. Refuses a record of no signals. */
bool wfdb_header_parse(char *text, struct wfdb_header *header, struct error *error) MUST_USE;

/* The header's segments, for the caller to free. Call it once. */
struct wfdb_segment *wfdb_header_segments(const struct wfdb_header *header,
                                          struct error *error) MUST_USE;
