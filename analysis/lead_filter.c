#include "analysis/lead_filter.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "analysis/dot.h"
#include "analysis/quantile.h"

#define TICK_HZ 125.0
/* The band filter is the second derivative of a Gaussian of this width: it peaks near 15 Hz. */
#define BAND_SIGMA_S 0.014
#define BAND_SIGMAS 3.5
/* The envelope spans about one QRS. */
#define SMOOTH_S 0.12
/* The spike that gives an envelope of its own height. */
#define UNIT_SIGMA_S 0.010
/* How long before the middle of a QRS its P wave lies. */
#define P_WAVE_FROM_S 0.26
#define P_WAVE_TO_S 0.14
#define BACKGROUND_S 1.5
/* Low enough to lie between the beats of a tachycardia. */
#define BACKGROUND_QUANTILE 0.3F
#define BACKGROUND_LEAST_COUNT 6
/* Rounding to whole counts hides anything smaller. */
#define BACKGROUND_LEAST 0.3F
/* Steeper than a QRS, and as long as a spike lasts behind an amplifier's filter. */
#define SPIKE_UV_PER_S 250e3
#define SPIKE_S 0.0061

static const double mains_hz[] = {50, 60};

static double gaussian(double t_s, double sigma_s)
{
    return exp(-t_s * t_s / (2 * sigma_s * sigma_s));
}

/* Gives the band filter a zero at this frequency, or at its alias. */
static void add_notch(struct filter_design *design, double hz)
{
    float middle = (float)(-2 * cos(2 * M_PI * hz / design->tick_hz));
    design->band_count += 2;
    for (int i = design->band_count - 1; i > 0; i--)
        design->band[i] += middle * design->band[i - 1] + (i > 1 ? design->band[i - 2] : 0);
}

/* The ticks for which one sample affects the envelope. */
static int span_ticks(const struct filter_design *design)
{
    return design->band_count + design->smooth_count;
}

static void store(float *history, unsigned tick, float value)
{
    history[tick % FILTER_HISTORY] = history[tick % FILTER_HISTORY + FILTER_HISTORY] = value;
}

static const float *latest(const float *history, unsigned tick, int count)
{
    return history + tick % FILTER_HISTORY + FILTER_HISTORY + 1 - count;
}

static inline void filter_slope(struct lead_filter *filter, const struct filter_design *design,
                                float slope)
{
    store(filter->slopes, ++filter->tick, slope);
    float band = dot(design->band, latest(filter->slopes, filter->tick, FILTER_TAPS), FILTER_TAPS);
    store(filter->bands, filter->tick, band);
    store(filter->powers, filter->tick, band * band);
    float power =
        dot(design->smooth, latest(filter->powers, filter->tick, FILTER_TAPS), FILTER_TAPS);
    filter->envelope = sqrtf(power);
    store(filter->envelopes, filter->tick, filter->envelope);
}

static void scale_to_counts(struct filter_design *design)
{
    struct lead_filter filter = {0};
    float top = 0;
    for (int i = -span_ticks(design); i < span_ticks(design); i++) {
        double slope = gaussian(i / design->tick_hz, UNIT_SIGMA_S) -
                       gaussian((i - 1) / design->tick_hz, UNIT_SIGMA_S);
        filter_slope(&filter, design, (float)slope);
        top = MAX(top, filter.envelope);
    }
    for (int i = 0; i < FILTER_TAPS; i++)
        design->band[i] /= top * (float)design->frames_per_tick;
}

static void pad_in_front(float *taps, int count)
{
    memmove(taps + FILTER_TAPS - count, taps, (size_t)count * sizeof *taps);
    memset(taps, 0, (size_t)(FILTER_TAPS - count) * sizeof *taps);
}

void filter_design_init(struct filter_design *design, double rate_hz)
{
    *design = (struct filter_design){.frames_per_tick = (int)lround(rate_hz / TICK_HZ)};
    design->tick_hz = rate_hz / design->frames_per_tick;

    /* The taps are the first derivative; they are applied to slopes, which have no offset. */
    int half = (int)lround(BAND_SIGMAS * BAND_SIGMA_S * design->tick_hz);
    design->band_count = 2 * half + 1;
    for (int i = -half; i <= half; i++)
        design->band[i + half] = (float)(i * gaussian(i / design->tick_hz, BAND_SIGMA_S));
    for (size_t i = 0; i < COUNT_OF(mains_hz); i++)
        add_notch(design, mains_hz[i]);

    design->smooth_count = (int)lround(SMOOTH_S * design->tick_hz);
    for (int i = 0; i < design->smooth_count; i++)
        design->smooth[i] = (float)sin(M_PI * (i + 0.5) / design->smooth_count);

    pad_in_front(design->band, design->band_count);
    pad_in_front(design->smooth, design->smooth_count);
    for (int i = FILTER_TAPS - design->smooth_count - 1; i < FILTER_TAPS; i++)
        design->window[i] = 1;
    design->delay_ticks = (span_ticks(design) - 1) / 2.0;
    design->background_step_ticks = (int)lround(BACKGROUND_S * design->tick_hz / BACKGROUND_COUNT);
    scale_to_counts(design);
}

void lead_filter_init(struct lead_filter *filter, int bridge_frames)
{
    *filter = (struct lead_filter){.bridge_frames = bridge_frames, .jump_counts = UINT32_MAX};
    lead_filter_cut(filter);
}

void lead_filter_cut(struct lead_filter *filter)
{
    filter->missing_frames = filter->bridge_frames + 1;
    filter->plain_span = 0;
}

void lead_filter_blank_spikes(struct lead_filter *filter, const struct channel *channel,
                              double rate_hz)
{
    double counts = SPIKE_UV_PER_S / rate_hz / fabs(channel->uv_per_count);
    filter->jump_counts = (int64_t)ceil(fmin(counts, UINT32_MAX));
    filter->spike_frames_most = (int)(SPIKE_S * rate_hz);
}

void lead_filter_add_odd(struct lead_filter *filter, const struct filter_design *design, int phase,
                         int32_t sample)
{
    int64_t step = (int64_t)sample - filter->held;
    filter->plain_span = 0;
    if (sample == SAMPLE_MISSING) {
        filter->missing_frames += lead_filter_present(filter);
        filter->since_missing_ticks = 0;
    } else if (!lead_filter_present(filter)) {
        /* The level may have moved during the gap, and that step is not a beat. */
        filter->sum += step * phase;
        filter->previous_sum += step * design->frames_per_tick;
        filter->since_gap_ticks = filter->missing_frames = 0;
        filter->held = sample;
    } else if (llabs(step) < filter->jump_counts) {
        filter->missing_frames = filter->spike_frames = 0;
        filter->plain_span = 2 * (uint64_t)filter->jump_counts;
        filter->held = sample;
    } else {
        filter->missing_frames = 0;
        if (filter->spike_frames < filter->spike_frames_most)
            filter->spike_frames++;
        else
            filter->held = sample;
    }
    filter->sum += filter->held;
}

void lead_filter_tick(struct lead_filter *filter, const struct filter_design *design)
{
    filter_slope(filter, design, (float)(filter->sum - filter->previous_sum));
    filter->previous_sum = filter->sum;
    filter->sum = 0;

    filter->since_missing_ticks += filter->since_missing_ticks < FILTER_HISTORY;
    filter->since_gap_ticks += filter->since_gap_ticks < FILTER_HISTORY;
    if (!lead_filter_present(filter))
        filter->since_gap_ticks = 0;

    if (filter->since_gap_ticks > design->delay_ticks &&
        filter->tick % (unsigned)design->background_step_ticks == 0) {
        filter->backgrounds[filter->background_next] = filter->envelope;
        filter->background_next = (filter->background_next + 1) % BACKGROUND_COUNT;
        filter->background_count += filter->background_count < BACKGROUND_COUNT;
    }
}

/* The root-mean-square frequency of the band signal under the envelope. */
static float frequency_hz(const struct lead_filter *filter, const struct filter_design *design)
{
    const float *bands = latest(filter->bands, filter->tick, FILTER_TAPS + 1);
    float changes[FILTER_TAPS];
    for (int i = 0; i < FILTER_TAPS; i++)
        changes[i] = (bands[i + 1] - bands[i]) * design->window[i];
    float change = dot(changes, changes, FILTER_TAPS);
    float power =
        dot(design->window, latest(filter->powers, filter->tick, FILTER_TAPS + 1), FILTER_TAPS);
    return power > 0 ? sqrtf(change / power) * (float)(design->tick_hz / (2 * M_PI)) : 0;
}

static float p_height(const struct lead_filter *filter, const struct filter_design *design)
{
    const float *envelopes =
        latest(filter->envelopes, filter->tick, (int)(P_WAVE_FROM_S * design->tick_hz) + 2);
    float height = 0;
    for (int i = (int)((P_WAVE_FROM_S - P_WAVE_TO_S) * design->tick_hz); i >= 0; i--)
        height = MAX(height, envelopes[i]);
    return height;
}

static float swing(const struct lead_filter *filter, const struct filter_design *design)
{
    unsigned last = filter->tick - 1 - (unsigned)design->band_count / 2;
    const float *slopes = latest(filter->slopes, last, design->smooth_count);
    float level = 0, low = 0, high = 0;
    for (int i = 0; i < design->smooth_count; i++) {
        level += slopes[i];
        low = MIN(low, level);
        high = MAX(high, level);
    }
    return high - low;
}

/* Samples the band signal under the envelope, between ticks, so that beats can be compared. */
static void take_shape(const struct lead_filter *filter, const struct filter_design *design,
                       float back_ticks, float *shape)
{
    const float *bands = latest(filter->bands, filter->tick, design->smooth_count + 2);
    float step = (float)(design->smooth_count - 1) / SHAPE_COUNT, power = 0;
    for (int i = 0; i < SHAPE_COUNT; i++) {
        float at = 2 - back_ticks + ((float)i + 0.5F) * step;
        int before = (int)at;
        shape[i] = bands[before] + (at - (float)before) * (bands[before + 1] - bands[before]);
        power += shape[i] * shape[i];
    }
    float scale = power > 0 ? 1 / sqrtf(power) : 0;
    for (int i = 0; i < SHAPE_COUNT; i++)
        shape[i] *= scale;
}

struct lead_view lead_filter_view(const struct lead_filter *filter,
                                  const struct filter_design *design, float back_ticks)
{
    struct lead_view view = {
        .present = lead_filter_present(filter) || filter->envelope > 0,
        .at_edge = filter->since_gap_ticks < span_ticks(design) * 3 / 4,
        .patched = filter->since_missing_ticks < span_ticks(design),
        .height = lead_filter_past(filter, 1),
        .swing = swing(filter, design),
        .p_height = p_height(filter, design),
        .frequency_hz = frequency_hz(filter, design),
    };
    take_shape(filter, design, back_ticks, view.shape);
    return view;
}

float lead_filter_background(const struct lead_filter *filter)
{
    if (filter->background_count < BACKGROUND_LEAST_COUNT)
        return INFINITY;
    float background = quantile(filter->backgrounds, filter->background_count, BACKGROUND_QUANTILE);
    return MAX(background, BACKGROUND_LEAST);
}
