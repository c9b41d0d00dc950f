#include "analysis/intervals/representative.h"

#include <math.h>
#include <string.h>

#include "analysis/quantile.h"
#include "analysis/sort.h"
#include "core/memory.h"

#define SPAN (BEAT_SAMPLES + 2 * BEAT_MARGIN)
#define QRS_REACH 24 /* samples either side of the anchor that may hold the QRS */
#define SHIFT_MOST 4
/* A beat's QRS slopes must correlate this well with the median's. */
#define LIKENESS_LEAST 0.7F
/* The T wave moves with the rate, so beats further than this part from the median RR blur it. */
#define RR_TOLERANCE 0.15F
#define NOISE_SPAN 4

/* The beats in use, and where each one's representative part starts in its span. */
struct choice {
    int count;
    int beats[POOL_BEATS], starts[POOL_BEATS];
};

void beat_pool_init(struct beat_pool *pool, const struct history *history)
{
    *pool = (struct beat_pool){
        .lead_count = history->lead_count,
        .stride = 1,
        .uv = memory_new(POOL_BEATS * history->lead_count * SPAN, sizeof *pool->uv)};
    for (size_t lead = 0; lead < history->lead_count; lead++)
        pool->leads |= (unsigned)(history->leads[lead].channel.kind == CHANNEL_ECG) << lead;
}

void beat_pool_free(struct beat_pool *pool)
{
    free(pool->uv);
}

void beat_pool_clear(struct beat_pool *pool)
{
    pool->count = pool->offered = 0;
    pool->stride = 1;
}

static float *span_of(const struct beat_pool *pool, int beat, size_t lead)
{
    return pool->uv + ((size_t)beat * pool->lead_count + lead) * SPAN;
}

static bool has_lead(const struct beat_pool *pool, int beat, size_t lead)
{
    return pool->beats[beat].whole >> lead & 1;
}

static int64_t span_start(int64_t index)
{
    return index - BEAT_ANCHOR - BEAT_MARGIN;
}

bool beat_pool_can_take(const struct history *history, const struct beat *beat)
{
    return span_start(history_index(beat->time_us)) + SPAN <= history->count;
}

static void thin_out(struct beat_pool *pool)
{
    pool->count /= 2;
    pool->stride *= 2;
    for (int kept = 1, from = 2; kept < pool->count; kept++, from += 2) {
        pool->beats[kept] = pool->beats[from];
        memcpy(span_of(pool, kept, 0), span_of(pool, from, 0),
               pool->lead_count * SPAN * sizeof *pool->uv);
    }
}

void beat_pool_offer(struct beat_pool *pool, const struct history *history, const struct beat *beat)
{
    if (pool->offered++ % pool->stride != 0)
        return;
    if (pool->count == POOL_BEATS)
        thin_out(pool);
    struct pooled_beat taken = {history_index(beat->time_us), (float)beat->rr_ms, 0};
    for (size_t lead = 0; lead < pool->lead_count; lead++)
        if (history_read(history, lead, span_start(taken.index), SPAN,
                         span_of(pool, pool->count, lead)))
            taken.whole |= pool->leads & 1U << lead;
    if (taken.whole)
        pool->beats[pool->count++] = taken;
}

/* The centre of the slopes' energy, which does not hop between R and S as a peak can. */
static int centred_start(const struct beat_pool *pool, int beat)
{
    float total = 0, moment = 0;
    for (size_t lead = 0; lead < pool->lead_count; lead++) {
        const float *uv = span_of(pool, beat, lead) + BEAT_MARGIN + BEAT_ANCHOR;
        for (int i = -QRS_REACH; i <= QRS_REACH && has_lead(pool, beat, lead); i++) {
            float slope = uv[i + 1] - uv[i - 1];
            total += slope * slope;
            moment += slope * slope * (float)i;
        }
    }
    int start = BEAT_MARGIN + (total > 0 ? (int)lroundf(moment / total) : 0);
    return MIN(MAX(start, SHIFT_MOST), 2 * BEAT_MARGIN - SHIFT_MOST);
}

static float median_rr_ms(const struct beat_pool *pool)
{
    float rr_ms[POOL_BEATS] = {0};
    for (int beat = 0; beat < pool->count; beat++)
        rr_ms[beat] = pool->beats[beat].rr_ms;
    return quantile(rr_ms, pool->count, 0.5F);
}

static struct choice choose_by_rate(const struct beat_pool *pool, float rr_ms, float tolerance)
{
    struct choice choice = {0};
    for (int beat = 0; beat < pool->count; beat++) {
        if (fabsf(pool->beats[beat].rr_ms - rr_ms) > tolerance * rr_ms)
            continue;
        choice.starts[choice.count] = centred_start(pool, beat);
        choice.beats[choice.count++] = beat;
    }
    return choice;
}

/* Copies a beat less its own level and tilt, and returns the tilt in microvolts a sample. */
static float level_out(const float *from, float *to)
{
    const int half = BEAT_SAMPLES / 2;
    float early = 0, late = 0;
    for (int i = 0; i < half; i++) {
        early += from[i];
        late += from[half + i];
    }
    float level = (early + late) / BEAT_SAMPLES, tilt = (late - early) / (float)(half * half);
    for (int i = 0; i < BEAT_SAMPLES; i++)
        to[i] = from[i] - level - tilt * (float)(i - half);
    return tilt;
}

/* The mean of the middle half: as robust as a median, and smoother. Sorts the values. */
static float middle_mean(float *values, int count)
{
    sort_few(values, count);
    int outer = (count + 1) / 4;
    float total = 0;
    for (int i = outer; i < count - outer; i++)
        total += values[i];
    return total / (float)(count - 2 * outer);
}

static float noise_of(const float *beat, const float *median)
{
    float total = 0;
    for (int i = NOISE_SPAN; i < BEAT_ANCHOR - QRS_REACH; i++)
        total += fabsf(beat[i] - median[i] - beat[i - NOISE_SPAN] + median[i - NOISE_SPAN]);
    return total / (BEAT_ANCHOR - QRS_REACH - NOISE_SPAN);
}

/* Takes the median of the samples within `reach` of the anchor. */
static void take_median(const struct beat_pool *pool, const struct choice *choice, size_t lead,
                        int reach, struct lead_beat *result)
{
    float beats[POOL_BEATS][BEAT_SAMPLES], column[POOL_BEATS], tilts[POOL_BEATS];
    int count = 0;
    for (int i = 0; i < choice->count; i++)
        if (has_lead(pool, choice->beats[i], lead)) {
            tilts[count] =
                level_out(span_of(pool, choice->beats[i], lead) + choice->starts[i], beats[count]);
            count++;
        }
    *result = (struct lead_beat){0};
    if (count < POOL_LEAST_BEATS)
        return;
    for (int at = MAX(BEAT_ANCHOR - reach, 0); at < MIN(BEAT_ANCHOR + reach, BEAT_SAMPLES); at++) {
        for (int i = 0; i < count; i++)
            column[i] = beats[i][at];
        result->uv[at] = middle_mean(column, count);
    }
    for (int i = 0; i < count; i++)
        column[i] = noise_of(beats[i], result->uv);
    result->noise_uv = quantile(column, count, 0.5F) / sqrtf((float)count);
    result->beat_count = count;
    /* The tilt that the beats share is their shape's, not the baseline's. */
    float tilt = middle_mean(tilts, count);
    for (int at = 0; at < BEAT_SAMPLES; at++)
        result->uv[at] += tilt * (float)(at - BEAT_ANCHOR);
}

static float likeness(const struct beat_pool *pool, int beat, int start,
                      const struct representative *model)
{
    float both = 0, own = 0, other = 0;
    for (size_t lead = 0; lead < pool->lead_count; lead++) {
        if (!has_lead(pool, beat, lead) || !model->leads[lead].beat_count)
            continue;
        const float *uv = span_of(pool, beat, lead) + start, *median = model->leads[lead].uv;
        for (int i = BEAT_ANCHOR - QRS_REACH; i < BEAT_ANCHOR + QRS_REACH - 2; i++) {
            float slope = uv[i + 2] - uv[i], expected = median[i + 2] - median[i];
            both += slope * expected;
            own += slope * slope;
            other += expected * expected;
        }
    }
    return both > 0 ? both / sqrtf(own) / sqrtf(other) : 0;
}

static struct choice choose_by_shape(const struct beat_pool *pool, const struct choice *from,
                                     const struct representative *model)
{
    struct choice choice = {0};
    for (int i = 0; i < from->count; i++) {
        float best = LIKENESS_LEAST;
        for (int shift = -SHIFT_MOST; shift <= SHIFT_MOST; shift++) {
            float like = likeness(pool, from->beats[i], from->starts[i] + shift, model);
            if (like > best) {
                best = like;
                choice.starts[choice.count] = from->starts[i] + shift;
            }
        }
        if (best > LIKENESS_LEAST)
            choice.beats[choice.count++] = from->beats[i];
    }
    return choice;
}

bool beat_pool_represent(const struct beat_pool *pool, struct representative *result)
{
    float rr_ms = median_rr_ms(pool);
    struct choice timely = choose_by_rate(pool, rr_ms, RR_TOLERANCE);
    if (timely.count < MAX(pool->count / 2, POOL_LEAST_BEATS))
        timely = choose_by_rate(pool, rr_ms, 1);
    for (size_t lead = 0; lead < pool->lead_count; lead++)
        take_median(pool, &timely, lead, QRS_REACH, &result->leads[lead]);
    struct choice alike = choose_by_shape(pool, &timely, result);
    if (alike.count < MAX(timely.count / 3, POOL_LEAST_BEATS))
        return false;
    for (size_t lead = 0; lead < pool->lead_count; lead++) {
        take_median(pool, &alike, lead, BEAT_SAMPLES, &result->leads[lead]);
        result->leads[lead].rr_ms = rr_ms;
    }
    result->beat_count = alike.count;
    for (int i = 0; i < alike.count; i++)
        result->anchors[i] = pool->beats[alike.beats[i]].index + alike.starts[i] - BEAT_MARGIN;
    return true;
}
