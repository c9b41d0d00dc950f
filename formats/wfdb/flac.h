/* WFDB's compressed formats (508, 516, 524): a FLAC stream with a channel for each signal. */
#pragma once

#include <stdio.h>

#include "core/error.h"

struct wfdb_flac;

/* The bits of a sample in that format; 0 when it is not a FLAC one. */
unsigned wfdb_flac_bits(int32_t format);

/* Fails unless the stream has these channels and bits. The caller closes `stream`, later.
 * `*length` is the samples in each channel, or 0 where the stream does not say. */
struct wfdb_flac *wfdb_flac_open(FILE *stream, size_t channel_count, unsigned bits, int64_t *length,
                                 struct error *error) MUST_USE;
void wfdb_flac_close(struct wfdb_flac *flac);

/* The next block, its channels interleaved, valid until the next call. Fails at the end. */
const int32_t *wfdb_flac_block(struct wfdb_flac *flac, size_t *count, struct error *error) MUST_USE;
