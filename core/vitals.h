/* What a wearable without a clock says of its wearer now, in place of a signal. */
#pragma once

#include "core/measurement.h"

/* More than the longest Bluetooth value can hold. */
#define VITALS_INTERVALS_MAX 256

enum skin_contact {
    CONTACT_UNKNOWN,
    CONTACT_ON,
    CONTACT_OFF,
};

struct vitals {
    enum skin_contact contact;
    /* Only values that the device trusts. A heart rate of 0 says that it finds no beat. */
    struct measurements values;
    const char *doubt; /* why there are none, in words that last; otherwise NULL */
    bool spot_check;   /* a reading that stands alone */
    size_t interval_count;
    int64_t intervals_us[VITALS_INTERVALS_MAX]; /* between beats, oldest first */
};

/* An accelerometer's frames are x, y and z in thousandths of g. */
#define MOTION_AXES 3
#define MOTION_RATE_HZ 25
