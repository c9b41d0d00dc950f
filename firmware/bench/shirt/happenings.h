/* What happens to a simulated shirt, and when. */
#pragma once

#include "firmware/bench/shirt/wearer.h"

#define HAPPENINGS_MAX 64

/* What the shirt's sensors find at one time, beside the ECG. */
struct surroundings {
    uint8_t leads_off; /* a bit for each */
    bool button_down, out_of_range;
    uint8_t spo2_percent; /* 0 with the oximeter off the skin */
    uint8_t battery_percent;
};

struct happening {
    enum happening_kind {
        HAPPENING_OFF,
        HAPPENING_BUTTON,
        HAPPENING_SPO2,
        HAPPENING_BATTERY,
        HAPPENING_OUT_OF_RANGE,
        HAPPENING_KIND_COUNT,
    } kind;
    uint8_t value;
    struct period period;
};

/* NAME[:VALUE]@SECONDS[-END|+DURATION]. The wearer gives the leads' names. */
bool happening_parse(const char *text, const struct wearer *wearer, struct happening *happening,
                     struct error *error) MUST_USE;

/* Of two values that hold at once, that of the later in the list wins. */
struct surroundings happenings_at(const struct happening *list, size_t count, int64_t time_ms);
