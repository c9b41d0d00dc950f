/* A WFDB header file, as header(5) of the WFDB Applications Guide describes it. */
#pragma once

#include "core/error.h"
#include "core/signal.h"

#define WFDB_HEADER_SIZE_MAX ((size_t)1024 * 1024)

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
};

/* Cuts up `text`. An error names the line. Refuses a record of several segments or no signals. */
bool wfdb_header_parse(char *text, struct wfdb_header *header, struct error *error) MUST_USE;
