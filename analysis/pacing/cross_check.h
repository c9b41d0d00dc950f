/* Holds each marker against the electrogram: capture, sensing, and where the atrial lead lies.
 * Where signal is missing it says nothing. */
#pragma once

#include "analysis/pacing/findings.h"
#include "analysis/pacing/situation.h"
#include "analysis/pacing/trace.h"

/* Markers that may wait for their signal. Beyond this the oldest go unjudged. */
#define WAITING_MARKS_MAX 64

struct cross_check {
    struct findings *findings;
    struct trace trace;
    struct pacing_mark waiting[WAITING_MARKS_MAX];
    size_t first, count;
    uint8_t with_p_wave; /* a bit for each of the last sensed beats */
    int64_t blunt_us;    /* the last sense of a wave that was no beat */
    int64_t compared_us; /* the last that has a bit */
};

void cross_check_start(struct cross_check *check, const struct signal_layout *layout,
                       struct findings *findings);
void cross_check_forget(struct cross_check *check);

/* Either may run ahead of the other. The marker is a beat's. */
void cross_check_marker(struct cross_check *check, const struct pacing_mark *mark);
void cross_check_frames(struct cross_check *check, int64_t time_us, const int32_t *frames,
                        size_t count);

/* Whether the signal shows that, shortly before that time, T waves were sensed as beats. */
bool cross_check_counts_twice(const struct cross_check *check, int64_t time_us);

/* Whether each sensed ventricular beat shortly before that time had a P wave in its cycle. */
enum answer cross_check_atrium_keeps_up(const struct cross_check *check, int64_t time_us);
