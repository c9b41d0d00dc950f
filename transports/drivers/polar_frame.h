/* The data frames of Polar Measurement Data, and the samples lost between two of them. */
#pragma once

#include "transports/gatt.h"

enum polar_type {
    POLAR_ECG = 0,
    POLAR_ACCELEROMETER = 2,
};
#define POLAR_TYPE_MASK 0x3f

struct polar_frame {
    enum polar_type type;
    uint64_t last_ns;                /* the last sample's time on the strap's clock */
    size_t count;                    /* of instants */
    int32_t samples[GATT_VALUE_MAX]; /* microvolts, or x, y and z in thousandths of g */
};

/* False for a type or format that is not known, and for a frame that ends within an instant. */
bool polar_frame_decode(const uint8_t *bytes, size_t count, struct polar_frame *frame) MUST_USE;

/* One stream's place on the strap's clock. Starts out zeroed, but for `rate_hz`. */
struct polar_pace {
    double rate_hz; /* as stated */
    bool begun;
    uint64_t last_ns;
    double measured_s, measured_count; /* over all frames that joined the one before */
};

/* How many instants were lost before this frame, which came `waited_us` after the last. */
int64_t polar_pace_lost(struct polar_pace *pace, const struct polar_frame *frame,
                        int64_t waited_us);
