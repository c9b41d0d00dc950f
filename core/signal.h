/* Sampled signals. A frame is one instant: an int32_t for each channel, as the device sent it. */
#pragma once

#include "core/text.h"

#define CHANNELS_MAX 16
/* The sample rates that analysis is built for. */
#define RATE_MIN_HZ 100
#define RATE_MAX_HZ 1000

/* Stands in a frame for a channel with no sample at that instant, as when its lead is off. */
#define SAMPLE_MISSING INT32_MIN

enum channel_kind {
    CHANNEL_ECG,         /* a surface lead */
    CHANNEL_ATRIAL,      /* an electrogram from inside the atrium */
    CHANNEL_VENTRICULAR, /* an electrogram from inside the ventricle */
    CHANNEL_OTHER,       /* pressure, breathing and the like: never analysed */
};

struct channel {
    char name[NAME_SIZE];
    enum channel_kind kind;
    double uv_per_count;
    int32_t baseline; /* the count that means 0 V */
};

struct signal_layout {
    double rate_hz;
    size_t channel_count;
    struct channel channels[CHANNELS_MAX];
};
