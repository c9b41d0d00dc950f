#include "analysis/pacing/trace.h"

#include <math.h>
#include <stdlib.h>

#define SLOPE_S 0.005
/* A device's clock may be coarser than its frames. */
#define JOIN_US (3 * US_PER_MS)
#define UV_PER_MV 1000.0

/* Above the slopes of T waves and of the other chamber's far field; a tenth of a usual beat's. */
static const double sharp_mv_per_s[HEART_CHAMBER_COUNT] = {42, 80};

void trace_start(struct trace *trace, const struct signal_layout *layout)
{
    trace->layout = *layout;
    trace->channels[IN_ATRIUM] = trace->channels[IN_VENTRICLE] = -1;
    for (size_t i = 0; i < layout->channel_count; i++) {
        if (layout->channels[i].kind == CHANNEL_ATRIAL)
            trace->channels[IN_ATRIUM] = (int)i;
        if (layout->channels[i].kind == CHANNEL_VENTRICULAR)
            trace->channels[IN_VENTRICLE] = (int)i;
    }
    trace->slope_frames = MAX(1, llround(SLOPE_S * layout->rate_hz));
    trace_forget(trace);
}

void trace_forget(struct trace *trace)
{
    trace->first = trace->next = 0;
    trace->next_us = ALL_TIME.start_us;
}

void trace_add(struct trace *trace, int64_t time_us, const int32_t *frame)
{
    if (llabs(time_us - trace->next_us) > JOIN_US)
        trace_forget(trace);
    for (size_t chamber = 0; chamber < HEART_CHAMBER_COUNT; chamber++) {
        int i = trace->channels[chamber];
        float *mv = &trace->mv[chamber][trace->next % TRACE_FRAMES];
        if (i < 0 || frame[i] == SAMPLE_MISSING)
            *mv = NAN;
        else
            *mv = (float)(frame[i] * trace->layout.channels[i].uv_per_count / UV_PER_MV);
    }
    trace->next++;
    trace->first = MAX(trace->first, trace->next - TRACE_FRAMES);
    trace->next_us = time_us + (int64_t)((double)US_PER_S / trace->layout.rate_hz);
}

/* The first frame at or after that time. */
static int64_t frame_at(const struct trace *trace, int64_t time_us)
{
    return trace->next - (int64_t)floor(us_to_s(trace->next_us - time_us) * trace->layout.rate_hz);
}

struct excerpt trace_excerpt(const struct trace *trace, enum heart_chamber chamber,
                             int64_t level_us, struct span span)
{
    if (trace->next == 0 || span.end_us > trace->next_us)
        return (struct excerpt){0};
    int64_t level = frame_at(trace, level_us);
    int64_t from = frame_at(trace, span.start_us), to = frame_at(trace, span.end_us);
    if (level < trace->first || from + trace->slope_frames >= to)
        return (struct excerpt){0};
    const float *mv = trace->mv[chamber];
    float level_mv = mv[level % TRACE_FRAMES], peak_mv = 0;
    float sharp_mv =
        (float)(sharp_mv_per_s[chamber] * (double)trace->slope_frames / trace->layout.rate_hz);
    int64_t sharp_count = 0;
    for (int64_t i = from; i < to; i++) {
        float size_mv = fabsf(mv[i % TRACE_FRAMES] - level_mv);
        if (isnan(size_mv))
            return (struct excerpt){0};
        peak_mv = MAX(peak_mv, size_mv);
        if (i - trace->slope_frames >= from)
            sharp_count += fabsf(mv[i % TRACE_FRAMES] -
                                 mv[(i - trace->slope_frames) % TRACE_FRAMES]) >= sharp_mv;
    }
    return (struct excerpt){true, peak_mv, (double)sharp_count / (double)(to - from)};
}
