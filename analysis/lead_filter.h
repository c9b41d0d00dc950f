/* The front end for one lead: frames in, the envelope of the QRS band out.
 *
 * Frames are averaged into ticks of about 125 Hz, so that the cost hardly depends on the rate. All
 * filters are finite: the delay is constant, a flat line gives exactly 0, and an artefact of any
 * size is forgotten in a quarter of a second. */
#pragma once

#include "core/signal.h"

#define FILTER_TAPS 24    /* enough at the fastest tick; a fixed length suits the vectoriser */
#define FILTER_HISTORY 64 /* ticks; a power of two */
#define BACKGROUND_COUNT 40
#define SHAPE_COUNT 12

/* What the leads of one stream share. */
struct filter_design {
    int frames_per_tick;
    double tick_hz;
    int band_count, smooth_count;
    float band[FILTER_TAPS], smooth[FILTER_TAPS];
    float window[FILTER_TAPS]; /* 1 under the envelope, otherwise 0 */
    double delay_ticks;        /* from a QRS to the top of its envelope */
    int background_step_ticks;
};

struct lead_filter {
    int bridge_frames; /* this many missing in a row are bridged */
    int missing_frames;
    int32_t held;
    int64_t jump_counts; /* a larger step between frames is the edge of a pacing spike */
    uint64_t plain_span; /* of the steps that need no care; 0 in a gap or a spike */
    int spike_frames, spike_frames_most;
    int64_t sum, previous_sum;
    unsigned tick;
    int since_gap_ticks, since_missing_ticks;
    /* Each value is stored twice, so that the latest ones always lie in a row. */
    float slopes[2 * FILTER_HISTORY], bands[2 * FILTER_HISTORY], envelopes[2 * FILTER_HISTORY];
    float powers[2 * FILTER_HISTORY];
    float envelope; /* in counts: about the height of a narrow QRS that would give it */
    float backgrounds[BACKGROUND_COUNT];
    int background_count, background_next;
};

/* What one lead shows at an instant. */
struct lead_view {
    bool present;
    bool at_edge; /* a gap is so near that its edge could be the cause */
    bool patched; /* missing samples were bridged nearby */
    float height;
    float swing;        /* of the unfiltered signal, from its lowest to its highest */
    float p_height;     /* the envelope where a P wave would have come before it */
    float frequency_hz; /* high for a sharp wave, low for a blunt one */
    float background;
    float shape[SHAPE_COUNT]; /* the band signal around the instant, scaled to length 1 */
};

void filter_design_init(struct filter_design *design, double rate_hz);
void lead_filter_init(struct lead_filter *filter, int bridge_frames);

/* For a lead on the skin: holds the level through a pacing spike, which is no beat. */
void lead_filter_blank_spikes(struct lead_filter *filter, const struct channel *channel,
                              double rate_hz);

static inline bool lead_filter_present(const struct lead_filter *filter)
{
    return filter->missing_frames <= filter->bridge_frames;
}

/* The slow path of lead_filter_add: for a missing sample, one after it, or a jump. */
void lead_filter_add_odd(struct lead_filter *filter, const struct filter_design *design, int phase,
                         int32_t sample);

/* Adds the sample that has `phase` others before it in its tick. */
static inline void lead_filter_add(struct lead_filter *filter, const struct filter_design *design,
                                   int phase, int32_t sample)
{
    uint64_t raised_step = (uint64_t)((int64_t)sample - filter->held + filter->jump_counts);
    if (sample == SAMPLE_MISSING || raised_step >= filter->plain_span) {
        lead_filter_add_odd(filter, design, phase, sample);
        return;
    }
    filter->held = sample;
    filter->sum += sample;
}

static inline float lead_filter_past(const struct lead_filter *filter, unsigned back_ticks)
{
    return filter->envelopes[(filter->tick - back_ticks) % FILTER_HISTORY];
}

/* Begins a gap at once, without bridging. */
void lead_filter_cut(struct lead_filter *filter);

/* Ends a tick and updates the envelope. */
void lead_filter_tick(struct lead_filter *filter, const struct filter_design *design);

/* The view `back_ticks` ago, from 0 to 2; but for the background, which is measured later. */
struct lead_view lead_filter_view(const struct lead_filter *filter,
                                  const struct filter_design *design, float back_ticks);

/* The envelope between beats, over the last second and a half; infinite until it is known. */
float lead_filter_background(const struct lead_filter *filter);
