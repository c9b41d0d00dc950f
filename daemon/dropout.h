/* Finds frames that never came, in a stream that does not number them.
 *
 * After a silence, frames that were only delayed come in a rush and catch up; after a loss the
 * stream stays late. So late frames are held until it is known which, and a gap can go before them.
 * It reads no clock. */
#pragma once

#include "core/signal.h"
#include "core/timestamp.h"

/* A silence up to this long is taken for the jitter of USB, Bluetooth and scheduling. */
#define DROPOUT_LEAST_US (250 * US_PER_MS)
/* This much signal must come without catching up. */
#define DROPOUT_PROOF_US US_PER_S
/* No frame is held longer. */
#define DROPOUT_HOLD_MOST_US (1500 * US_PER_MS)

struct dropout_sink {
    void *context;
    /* `count` frames, after `missed` that never came. */
    void (*frames)(void *context, int64_t missed, const int32_t *frames, size_t count,
                   int64_t now_us);
};

struct dropout;

struct dropout *dropout_new(const struct signal_layout *layout, struct dropout_sink sink);
/* What is still held is lost, so release it first. */
void dropout_free(struct dropout *dropout);

/* Frames have come. Those given to the sink so far end at `end_us`. */
void dropout_frames(struct dropout *dropout, const int32_t *frames, size_t count, int64_t end_us,
                    int64_t now_us);

/* The stream is on time with this lag: at its start, or after a silence that is accounted for. */
void dropout_rebase(struct dropout *dropout, int64_t lag_us);

/* Releases what has been held for too long. */
void dropout_wait(struct dropout *dropout, int64_t now_us);

/* Hands on what is held, without a verdict. */
void dropout_release(struct dropout *dropout);
