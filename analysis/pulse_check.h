/* Compares an ECG's rate with a pulse. It only ever adds words: a fast or irregular heart has beats
 * too weak to make a pulse, so a difference does not show that the ECG is wrong. */
#pragma once

#include "core/alert.h"

enum pulse_verdict {
    PULSE_UNKNOWN,
    PULSE_AGREES,
    PULSE_DISAGREES,
};

struct pulse_comparison {
    enum pulse_verdict verdict;
    double ecg_bpm, pulse_bpm;
};

/* Starts out zeroed. */
struct pulse_check {
    struct pulse_comparison latest;
    int64_t held_us; /* how long its verdict has been the same */
    struct pulse_comparison at_alert[ALERT_KIND_COUNT];
};

/* The rates after another `elapsed_us`; 0 for one that is not known. */
void pulse_check_feed(struct pulse_check *check, int64_t elapsed_us, double ecg_bpm,
                      double pulse_bpm);

/* A disagreement is unknown until it has lasted. */
struct pulse_comparison pulse_check_result(const struct pulse_check *check);

/* Adds the comparison to the words of a rhythm's condition, and changes nothing else. */
void pulse_check_remark(struct pulse_check *check, struct condition *condition);
