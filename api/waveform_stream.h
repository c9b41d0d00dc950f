/* Waveforms as JSON, unpacked a block at a time as the client takes them. */
#pragma once

#include "api/api.h"
#include "storage/waveform.h"

struct waveform_stream;

/* The body will be `opening`, the channels' objects with commas between, and `closing`. */
struct waveform_stream *waveform_stream_new(struct span range, int64_t era, const char *opening,
                                            const char *closing);

/* Copies the channel's blocks out of the database. False when the range holds too much. */
bool waveform_stream_add(struct waveform_stream *stream, struct db *db,
                         const struct stored_channel *channel) MUST_USE;

/* Takes back the channel added last, unless it has a sample in the range. */
void waveform_stream_drop_if_empty(struct waveform_stream *stream);

/* The response takes over the stream. */
struct response waveform_stream_response(struct waveform_stream *stream);

/* Appends to a JSON array. */
void waveform_add_gap(json_t *gaps, struct span span, enum gap_cause cause);
