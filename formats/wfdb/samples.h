/* WFDB's uncompressed sample formats, as signal(5) of the WFDB Applications Guide describes them.
 * Each packs a group of one to three samples into a whole number of bytes. */
#pragma once

#include "core/error.h"

#define WFDB_GROUP_SAMPLES_MAX 3

struct wfdb_format {
    int32_t number;
    unsigned bits;
    unsigned group_samples;
    /* The bytes that hold a group's first one, two and three samples: a file may end early in its
     * last group. */
    unsigned bytes_for[WFDB_GROUP_SAMPLES_MAX];
    /* A sample in two's complement, in the low bits, from its group read as little-endian. */
    uint32_t (*extract)(uint32_t group, unsigned index);
    bool differences; /* each value is the step from its signal's last */
};

/* Fails for a format that cannot be read. */
const struct wfdb_format *wfdb_format_find(int32_t number, struct error *error) MUST_USE;

/* The bytes that `samples` take up at least, and the whole samples in `bytes`. */
int64_t wfdb_format_bytes(const struct wfdb_format *format, int64_t samples);
int64_t wfdb_format_samples(const struct wfdb_format *format, int64_t bytes);

/* Decodes `count` samples from the start of a group. The most negative value marks an invalid
 * sample, and becomes SAMPLE_MISSING, in every format but that of differences. */
void wfdb_format_decode(const struct wfdb_format *format, const uint8_t *bytes, size_t count,
                        int32_t *samples);
