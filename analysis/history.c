#include "analysis/history.h"

#include <string.h>

#include "core/memory.h"

#define SLOT(index) ((size_t)(index) % HISTORY_SAMPLES)
#define BLOCK_SAMPLES_MAX (HISTORY_BLOCK_FRAMES * HISTORY_HZ / RATE_MIN_HZ + 2)

_Static_assert(HISTORY_KEPT + BLOCK_SAMPLES_MAX <= HISTORY_SAMPLES,
               "a block overwrites kept samples");

/* Where each new sample lies among the tail and the block: between `before` and the next. */
struct places {
    size_t count;
    int before[BLOCK_SAMPLES_MAX];
    float part[BLOCK_SAMPLES_MAX];
};

void history_init(struct history *history, const struct signal_layout *layout,
                  const size_t *columns, size_t lead_count)
{
    *history = (struct history){.lead_count = lead_count,
                                .leads = memory_new(lead_count, sizeof *history->leads),
                                .channel_count = layout->channel_count,
                                .averaged_frames = MAX((int)(layout->rate_hz / HISTORY_HZ), 1),
                                .frames_per_sample = layout->rate_hz / HISTORY_HZ};
    for (size_t i = 0; i < lead_count; i++) {
        history->leads[i].channel = layout->channels[columns[i]];
        history->leads[i].column = columns[i];
    }
}

void history_free(struct history *history)
{
    free(history->leads);
}

/* A mean of several frames lags the last of them. */
static double position(const struct history *history, int64_t sample)
{
    return (double)sample * history->frames_per_sample + (history->averaged_frames - 1) / 2.0;
}

static int64_t samples_within(const struct history *history, int64_t frames)
{
    double last = (double)(frames - 1) - position(history, 0);
    return last > 0 ? (int64_t)(last / history->frames_per_sample - 1e-6) + 1 : 0;
}

/* True when any is missing. */
static bool gather(const struct history *history, const struct history_lead *lead,
                   const int32_t *frames, size_t count, float *uv)
{
    const int32_t *sample = frames + lead->column;
    float gain = (float)lead->channel.uv_per_count, held = uv[-1];
    int64_t baseline = lead->channel.baseline;
    bool any_missing = false;
    for (size_t i = 0; i < count; i++, sample += history->channel_count) {
        if (*sample != SAMPLE_MISSING)
            held = (float)(*sample - baseline) * gain;
        else
            any_missing = true;
        uv[i] = held;
    }
    return any_missing;
}

static void flag_missing(const struct history *history, struct history_lead *lead,
                         const int32_t *frames, const struct places *places)
{
    for (size_t i = 0; i < places->count; i++) {
        int64_t sample = history->made + (int64_t)i;
        int after = places->before[i] + 1 - HISTORY_TAIL;
        bool missing = after < 0 ? lead->last_missing
                                 : frames[(size_t)after * history->channel_count + lead->column] ==
                                       SAMPLE_MISSING;
        lead->missing[SLOT(sample)] = missing;
        if (missing)
            lead->whole_from = sample + 1;
    }
}

static void add_to_lead(const struct history *history, struct history_lead *lead,
                        const int32_t *frames, size_t count, const struct places *places)
{
    float uv[HISTORY_TAIL + HISTORY_BLOCK_FRAMES];
    memcpy(uv, lead->tail_uv, sizeof lead->tail_uv);
    bool any_missing = gather(history, lead, frames, count, uv + HISTORY_TAIL);
    memcpy(lead->tail_uv, uv + count, sizeof lead->tail_uv);
    if (any_missing || lead->last_missing ||
        history->made - lead->whole_from < 2L * HISTORY_SAMPLES)
        flag_missing(history, lead, frames, places);
    lead->last_missing =
        frames[(count - 1) * history->channel_count + lead->column] == SAMPLE_MISSING;

    int averaged = history->averaged_frames;
    for (int i = (int)count + HISTORY_TAIL - 1; averaged > 1 && i >= averaged - 1; i--) {
        for (int back = 1; back < averaged; back++)
            uv[i] += uv[i - back];
        uv[i] /= (float)averaged;
    }
    for (size_t i = 0; i < places->count; i++) {
        const float *pair = uv + places->before[i];
        lead->uv[SLOT(history->made + (int64_t)i)] =
            pair[0] + places->part[i] * (pair[1] - pair[0]);
    }
}

void history_add(struct history *history, const int32_t *frames, size_t count)
{
    struct places places;
    int64_t first = history->frame - HISTORY_TAIL;
    history->frame += (int64_t)count;
    places.count = (size_t)(samples_within(history, history->frame) - history->made);
    for (size_t i = 0; i < places.count; i++) {
        double at = position(history, history->made + (int64_t)i) - (double)first;
        places.before[i] = (int)at;
        places.part[i] = (float)(at - places.before[i]);
    }
    for (size_t i = 0; i < history->lead_count && count > 0; i++)
        add_to_lead(history, &history->leads[i], frames, count, &places);
    history->made += (int64_t)places.count;
}

void history_reveal(struct history *history, int64_t frames)
{
    history->count = samples_within(history, frames);
}

void history_skip(struct history *history, int64_t count)
{
    history->frame += count;
    int64_t end = samples_within(history, history->frame);
    for (struct history_lead *lead = history->leads; lead < history->leads + history->lead_count;
         lead++) {
        float held = lead->tail_uv[HISTORY_TAIL - 1];
        for (int64_t n = MAX(history->made, end - HISTORY_SAMPLES); n < end; n++) {
            lead->uv[SLOT(n)] = held;
            lead->missing[SLOT(n)] = true;
            lead->whole_from = end;
        }
        for (int64_t i = MAX(HISTORY_TAIL - count, 0); i < HISTORY_TAIL; i++)
            lead->tail_uv[i] = held;
        lead->last_missing = true;
    }
    history->made = history->count = end;
}

bool history_read(const struct history *history, size_t lead, int64_t first, size_t count,
                  float *uv)
{
    const struct history_lead *from = &history->leads[lead];
    int64_t oldest = MAX(history->count - HISTORY_KEPT, 0), end = first + (int64_t)count;
    bool whole = first >= oldest && end <= history->count;
    if (whole) {
        size_t head = MIN(count, HISTORY_SAMPLES - SLOT(first));
        memcpy(uv, from->uv + SLOT(first), head * sizeof *uv);
        memcpy(uv + head, from->uv, (count - head) * sizeof *uv);
        for (int64_t n = first; whole && n < MIN(end, from->whole_from); n++)
            whole = !from->missing[SLOT(n)];
        return whole;
    }
    for (int64_t n = first; n < end; n++)
        *uv++ = history->count ? from->uv[SLOT(MIN(MAX(n, oldest), history->count - 1))] : 0;
    return false;
}
