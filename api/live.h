/* What requests that wait are waiting for: commits, and the devices' signal as it arrives.
 * Any thread may call these, and only live_wait blocks. */
#pragma once

#include "core/pacing.h"
#include "core/records.h"
#include "core/signal.h"
#include "core/timestamp.h"

/* Streams and long polls together. A quarter of the server's connections. */
#define LIVE_LISTENERS_MAX 32
/* What may wait for one listener: nearly two minutes of 1,000 samples a second. More is dropped. */
#define LIVE_BACKLOG_BYTES ((size_t)512 << 10)
/* In place of a device's name, which cannot be this. */
#define LIVE_EVERY_DEVICE "*"

struct live;
struct live_listener;

enum live_kind {
    LIVE_SIGNAL,
    LIVE_BEAT,
    LIVE_MARKER,
};

struct live_signal {
    struct signal_layout layout;
    struct span span;
    size_t count;
    int32_t frames[];
};

struct live_marker {
    int64_t time_us;
    enum marker_kind kind;
};

struct live_item {
    struct live_item *next;
    enum live_kind kind;
    char device[NAME_SIZE];
    union {
        struct live_signal *signal; /* unbroken */
        struct beat beat;
        struct live_marker marker;
    };
};

struct live *live_new(void);
/* Every listener must have left. */
void live_free(struct live *live);

/* These three do nothing while nobody listens for signal, or when `live` is NULL. */
void live_frames(struct live *live, const char *device, const struct signal_layout *layout,
                 const int32_t *frames, size_t count, struct span span);
void live_beat(struct live *live, const char *device, const struct beat *beat);
void live_marker(struct live *live, const char *device, struct live_marker marker);

/* Something was committed, or a server is closing. */
void live_wake(struct live *live);

/* `device` is whose signal it wants, or NULL for none. NULL when there are too many. */
struct live_listener *live_join(struct live *live, const char *device) MUST_USE;
void live_leave(struct live_listener *listener);

/* True, at once, when live_wake was called since it last returned, and the first time. */
bool live_wait(struct live_listener *listener, int64_t most_us);

/* All that waits for it, oldest first, for live_items_free. */
struct live_item *live_take(struct live_listener *listener) MUST_USE;
void live_items_free(struct live_item *items);

struct live_tally {
    size_t listeners;
    int64_t dropped; /* items, or runs of frames, that a listener had no room for */
};

struct live_tally live_tally(struct live *live);
