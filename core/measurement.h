/* Single values that a device reports or analysis finds, kept as trends. */
#pragma once

#include "core/base.h"

enum measurement_kind {
    MEASURED_BATTERY_V,
    MEASURED_A_IMPEDANCE_OHM,
    MEASURED_V_IMPEDANCE_OHM,
    MEASURED_A_SENSED_MV,
    MEASURED_V_SENSED_MV,
    /* These three cover the time since the interrogation before. */
    MEASURED_A_PACED_PERCENT,
    MEASURED_V_PACED_PERCENT,
    MEASURED_MODE_SWITCH_PERCENT,
    MEASURED_HEART_RATE_BPM, /* from the heart's electrical activity */
    MEASURED_PULSE_BPM,      /* from an oximeter */
    MEASURED_SPO2_PERCENT,
    MEASURED_SDNN_MS,
    MEASURED_RMSSD_MS,
    MEASURED_BATTERY_PERCENT,
    MEASURED_PR_MS,
    MEASURED_QRS_MS,
    MEASURED_QT_MS,
    MEASURED_QTC_MS,
    MEASUREMENT_KIND_COUNT,
};

/* Values of one instant. */
struct measurements {
    uint32_t present; /* a bit for each kind */
    double values[MEASUREMENT_KIND_COUNT];
};

struct measurement {
    enum measurement_kind kind;
    int64_t time_us;
    double value;
};

/* The values of one kind over some length of time. */
struct trend_bucket {
    int64_t start_us;
    int64_t count;
    double least, mean, most;
};

/* These are stored. */
extern const char *const measurement_names[MEASUREMENT_KIND_COUNT];

static inline void measurements_set(struct measurements *set, enum measurement_kind kind,
                                    double value)
{
    set->present |= UINT32_C(1) << kind;
    set->values[kind] = value;
}

static inline bool measurements_has(const struct measurements *set, enum measurement_kind kind)
{
    return set->present & UINT32_C(1) << kind;
}
