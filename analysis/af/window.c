#include "analysis/af/window.h"

#include <math.h>
#include <string.h>

#include "core/memory.h"

/* The middle of the QRS is sought within 80 ms of the beat's time. */
#define REACH_SAMPLES 20
#define BEFORE_SAMPLES ((AF_QRS_BIN + 1L) * AF_BIN_SAMPLES)
#define TRACE_SAMPLES ((AF_TRACE_BINS + 1) * AF_BIN_SAMPLES)
#define READ_SAMPLES (TRACE_SAMPLES + 2 * REACH_SAMPLES)

void af_window_init(struct af_window *window, const struct history *history)
{
    *window = (struct af_window){.history = history};
    for (size_t i = 0; i < history->lead_count; i++)
        if (history->leads[i].channel.kind == CHANNEL_ECG)
            window->leads[window->lead_count++] = i;
    window->traces = memory_new(MAX(window->lead_count, 1), sizeof *window->traces);
}

void af_window_free(struct af_window *window)
{
    free(window->traces);
}

/* The centre of the slope's energy, which lines beats up more closely than the detector does. */
static int middle_of_qrs(float (*uv)[READ_SAMPLES], size_t lead_count)
{
    float energy = 0, moment = 0;
    for (size_t lead = 0; lead < lead_count; lead++) {
        const float *around = uv[lead] + BEFORE_SAMPLES;
        for (int i = 0; i <= 2 * REACH_SAMPLES; i++) {
            float slope = around[i + 2] - around[i - 2];
            energy += slope * slope;
            moment += slope * slope * (float)i;
        }
    }
    return energy > 0 ? (int)(moment / energy + 0.5F) : REACH_SAMPLES;
}

static float root_mean_square(const float *values, int count)
{
    float sum = 0;
    for (int i = 0; i < count; i++)
        sum += values[i] * values[i];
    return sqrtf(sum / (float)count);
}

static void make_trace(struct af_trace *trace, const float *uv)
{
    float level[AF_TRACE_BINS + 1];
    for (int bin = 0; bin <= AF_TRACE_BINS; bin++, uv += AF_BIN_SAMPLES)
        level[bin] = (uv[0] + uv[1] + uv[2] + uv[3]) / AF_BIN_SAMPLES;
    float drift = (level[AF_ATRIAL_BINS] - level[0]) / AF_ATRIAL_BINS;
    for (int bin = 0; bin < AF_TRACE_BINS; bin++)
        trace->slope_uv[bin] = level[bin + 1] - level[bin] - drift;
    trace->atrial_uv = root_mean_square(trace->slope_uv, AF_ATRIAL_BINS);
    trace->qrs_uv =
        root_mean_square(trace->slope_uv + AF_ATRIAL_BINS, AF_TRACE_BINS - AF_ATRIAL_BINS);
}

bool af_window_add(struct af_window *window, const struct beat *beat)
{
    float uv[CHANNELS_MAX][READ_SAMPLES];
    bool whole[CHANNELS_MAX];
    int64_t first = history_index(beat->time_us) - (BEFORE_SAMPLES + REACH_SAMPLES);
    for (size_t i = 0; i < window->lead_count; i++)
        whole[i] = history_read(window->history, window->leads[i], first, READ_SAMPLES, uv[i]);
    int shift = middle_of_qrs(uv, window->lead_count);
    for (size_t i = 0; i < window->lead_count; i++) {
        struct af_trace *trace = &window->traces[i][window->count];
        if (whole[i])
            make_trace(trace, uv[i] + shift);
        else
            *trace = (struct af_trace){0};
    }
    window->beats[window->count++] = *beat;
    window->fresh++;
    return window->fresh >= AF_STEP_BEATS && window->count >= AF_WINDOW_BEATS / 2;
}

void af_window_advance(struct af_window *window)
{
    window->fresh = 0;
    if (window->count < AF_WINDOW_BEATS)
        return;
    window->count -= AF_STEP_BEATS;
    memmove(window->beats, window->beats + AF_STEP_BEATS, window->count * sizeof *window->beats);
    for (size_t i = 0; i < window->lead_count; i++)
        memmove(window->traces[i], window->traces[i] + AF_STEP_BEATS,
                window->count * sizeof(struct af_trace));
}

bool af_window_has_rest(const struct af_window *window)
{
    return window->fresh > 0 && window->count >= AF_LEAST_BEATS;
}

void af_window_clear(struct af_window *window)
{
    window->count = window->fresh = 0;
}
