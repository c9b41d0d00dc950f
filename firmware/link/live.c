#include "firmware/link/live.h"

#include "firmware/link/packing.h"

#define MS_PER_S 1000
/* Longer fills the messages better, and delays an alert by as much. */
#define LONGEST_WAIT_MS 200
/* Frames that come this far from where their count puts them do not follow the last ones. */
#define JITTER_MS 20

static struct live_time later(const struct live *live, struct live_time time, size_t frames)
{
    uint32_t total = time.frames + (uint32_t)frames;
    for (; total >= live->rate_hz; total -= live->rate_hz)
        time.origin_ms += MS_PER_S;
    time.frames = (uint16_t)total;
    return time;
}

static uint64_t in_ms(const struct live *live, struct live_time time)
{
    return time.origin_ms + (uint32_t)time.frames * MS_PER_S / live->rate_hz;
}

static void forget(struct live *live, size_t count)
{
    live->first = later(live, live->first, count);
    live->count -= count;
    for (size_t i = 0; i < live->count * live->channels; i++)
        live->samples[i] = live->samples[i + count * live->channels];
}

void live_add(struct live *live, const int16_t *frames, size_t count, uint64_t time_ms)
{
    if (count == 0 || live->capacity == 0)
        return;
    uint64_t expected_ms = in_ms(live, later(live, live->first, live->count + count - 1));
    if (expected_ms + JITTER_MS < time_ms || time_ms + JITTER_MS < expected_ms) {
        uint64_t span_ms = in_ms(live, later(live, (struct live_time){0}, count - 1));
        live->first = (struct live_time){.origin_ms = time_ms > span_ms ? time_ms - span_ms : 0};
        live->count = 0;
    }
    for (size_t i = 0; i < count; i++) {
        if (live->count == live->capacity)
            forget(live, (live->capacity + 1) / 2);
        for (uint8_t c = 0; c < live->channels; c++)
            live->samples[live->count * live->channels + c] = *frames++;
        live->count++;
    }
}

bool live_due(const struct live *live, uint64_t time_ms)
{
    return live->count > 0 && (live->count >= live->capacity - live->capacity / 4 ||
                               time_ms >= in_ms(live, live->first) + LONGEST_WAIT_MS);
}

void live_take(struct live *live, struct field_writer *writer)
{
    field_put_number(writer, live->first.origin_ms);
    field_put_number(writer, live->first.frames);
    forget(live, packing_write(writer, live->samples, live->count, live->channels));
}
