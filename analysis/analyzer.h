/* Beats and episodes from a stream of frames: the same code for a live device and for a file.
 *
 * Times are on the signal's own clock: frame n, skipped frames included, is at n / rate_hz.
 * Memory is bounded, and the results do not depend on how the stream is cut into calls. */
#pragma once

#include "core/findings.h"
#include "core/records.h"
#include "core/signal.h"
#include "core/thresholds.h"

struct analyzer;

/* Called from within the functions below. */
struct analyzer_sink {
    void *context;
    /* Each beat once, in order. */
    void (*beat)(void *context, const struct beat *beat);
    /* An episode is reported as soon as it qualifies, about once a second while it goes on, and
     * once more when it is over. A pause is also reported on reaching pause_red_s. Episodes of one
     * kind never overlap, and each keeps its start_us. */
    void (*episode)(void *context, const struct episode *episode);
    /* Every three minutes of a surface ECG, if anything could be measured. May be NULL. */
    void (*intervals)(void *context, const struct interval_report *report);
};

/* Looks at the layout's ECG and ventricular channels. Fails when there is none, or when the rate
 * is outside RATE_MIN_HZ to RATE_MAX_HZ. */
struct analyzer *analyzer_new(const struct signal_layout *layout,
                              const struct thresholds *thresholds, struct analyzer_sink sink,
                              struct error *error) MUST_USE;
void analyzer_free(struct analyzer *analyzer);

void analyzer_set_thresholds(struct analyzer *analyzer, const struct thresholds *thresholds);

/* The layout's ventricular channels are an implant's, where a brief pulse is a pace. Otherwise it
 * is a beat, as a bench generator gives them. To be called at the start or in a gap. */
void analyzer_reject_spikes(struct analyzer *analyzer, const struct signal_layout *layout);

/* `frames` holds `count` frames of the layout; any sample may be SAMPLE_MISSING. */
void analyzer_feed(struct analyzer *analyzer, const int32_t *frames, size_t count);

/* As feeding `count` frames with every sample missing, in constant time. */
void analyzer_skip(struct analyzer *analyzer, int64_t count);

/* The stream has stopped, for now or for good: reports the beats still held back, and ends every
 * ongoing episode as interrupted. Feeding may go on afterwards, as after a gap. */
void analyzer_flush(struct analyzer *analyzer);

/* The rate over the last few beats; 0 when it is not known. */
double analyzer_rate_bpm(const struct analyzer *analyzer);

/* The present quality of one of the layout's channels; 0 when it is missing or is not a lead. */
double analyzer_lead_quality(const struct analyzer *analyzer, size_t channel);

/* Of all the signal so far. Call analyzer_flush first, to take in its last beats. */
struct ecg_summary analyzer_summary(const struct analyzer *analyzer);
