#include "tests/fuzz/checked_driver.h"

#include <math.h>
#include <string.h>

#include "core/timestamp.h"
#include "tests/fuzz/fuzz.h"

static void digest(struct checked_driver *checked, const int32_t *samples, size_t count)
{
    for (size_t i = 0; i < count; i++)
        checked->digest = checked->digest * 1000003 + (uint32_t)samples[i] + 1;
}

static void check_time(int64_t time_us)
{
    CHECK(time_us >= ALL_TIME.start_us && time_us <= ALL_TIME.end_us);
}

static void check_measurements(const struct measurements *measurements)
{
    CHECK(measurements->present >> MEASUREMENT_KIND_COUNT == 0);
    for (size_t kind = 0; kind < MEASUREMENT_KIND_COUNT; kind++)
        CHECK(isfinite(measurements->values[kind]));
}

static void on_frames(void *context, const int32_t *frames, size_t count)
{
    struct checked_driver *checked = context;
    CHECK(checked->channel_count > 0);
    digest(checked, frames, count * checked->channel_count);
}

static void on_dropped(void *context, size_t bytes, size_t frames)
{
    struct checked_driver *checked = context;
    digest(checked, (const int32_t[]){(int32_t)bytes, (int32_t)frames}, 2);
}

static void on_settings(void *context, const struct parameters *settings)
{
    CHECK(settings->count <= PARAMETERS_MAX);
    for (const struct parameter *item = settings->items; item < settings->items + settings->count;
         item++) {
        check_text(item->name, sizeof item->name);
        check_text(item->word, sizeof item->word);
        CHECK(isfinite(item->number));
    }
    ((struct checked_driver *)context)->settings = *settings;
}

static bool on_send(void *context, const uint8_t *bytes, size_t count)
{
    struct checked_driver *checked = context;
    if (count > sizeof checked->sent - checked->sent_size)
        return false;
    memcpy(checked->sent + checked->sent_size, bytes, count);
    checked->sent_size += count;
    return true;
}

static bool on_write(void *context, size_t characteristic, const uint8_t *bytes, size_t count)
{
    const struct checked_driver *checked = context;
    CHECK(checked->driver->gatt->characteristics[characteristic].uses & GATT_WRITE);
    return on_send(context, bytes, count);
}

static void on_vitals(void *context, const struct vitals *vitals)
{
    (void)context;
    check_measurements(&vitals->values);
    CHECK(vitals->interval_count <= VITALS_INTERVALS_MAX);
    for (size_t i = 0; i < vitals->interval_count; i++)
        CHECK(vitals->intervals_us[i] >= 0);
}

static void on_motion(void *context, int64_t lost, const int32_t *frames, size_t count)
{
    CHECK(lost >= 0);
    digest(context, frames, count * MOTION_AXES);
}

static void on_words(void *context, const char *words)
{
    (void)context;
    check_text(words, sizeof(struct error));
}

static void on_ranges(void *context, const struct parameter_ranges *ranges)
{
    (void)context;
    CHECK(ranges->count <= PARAMETERS_MAX);
    for (const struct parameter_range *range = ranges->items; range < ranges->items + ranges->count;
         range++) {
        check_text(range->name, sizeof range->name);
        check_text(range->unit, sizeof range->unit);
        CHECK(isfinite(range->least) && isfinite(range->most) && isfinite(range->step));
        CHECK(range->word_count <= RANGE_WORDS_MAX);
        for (size_t i = 0; i < range->word_count; i++)
            check_text(range->words[i], sizeof range->words[i]);
    }
}

static struct event_cursor on_identified(void *context, const struct device_identity *identity,
                                         const struct signal_layout *layout, uint64_t log)
{
    struct checked_driver *checked = context;
    check_text(identity->model, sizeof identity->model);
    CHECK(text_is_name(identity->serial) && layout->channel_count <= CHANNELS_MAX);
    for (size_t i = 0; i < layout->channel_count; i++) {
        check_text(layout->channels[i].name, NAME_SIZE);
        CHECK(isnormal(layout->channels[i].uv_per_count) && layout->rate_hz > 0);
    }
    checked->channel_count = layout->channel_count;
    checked->clock_us = INT64_MIN;
    if (checked->taken.log != log)
        checked->taken = (struct event_cursor){.log = log};
    return checked->taken;
}

static void on_refused(void *context, enum driver_refusal refusal)
{
    (void)context;
    CHECK(refusal < REFUSAL_COUNT);
}

static void on_clock(void *context, int64_t time_us)
{
    struct checked_driver *checked = context;
    check_time(time_us);
    CHECK(time_us >= checked->clock_us);
    checked->clock_us = time_us;
}

static void on_timed_frames(void *context, int64_t time_us, const int32_t *frames, size_t count)
{
    check_time(time_us);
    on_frames(context, frames, count);
}

static bool on_event(void *context, const struct device_event *event)
{
    struct checked_driver *checked = context;
    check_time(event->time_us);
    CHECK(event->number >= checked->taken.next_event);
    checked->taken.next_event = event->number + 1;
    if (event->kind == EVENT_MARKER)
        CHECK(event->marker < MARKER_KIND_COUNT);
    else if (event->kind == EVENT_MEASUREMENTS)
        check_measurements(event->measurements);
    else if (event->kind == EVENT_SETTINGS)
        on_settings(context, event->settings);
    else if (event->kind == EVENT_LOSS)
        CHECK(event->loss.count >= 0 && event->loss.length_us >= 0);
    return true;
}

static bool on_electrogram(void *context, const struct stored_electrogram *stored)
{
    struct checked_driver *checked = context;
    check_time(stored->start_us);
    check_text(stored->trigger, sizeof stored->trigger);
    CHECK(stored->rate_hz > 0 && stored->number >= checked->taken.next_electrogram);
    for (size_t i = 0; i < stored->count; i++)
        digest(checked, stored->frames_uv[i], COUNT_OF(stored->frames_uv[i]));
    checked->taken.next_electrogram = stored->number + 1;
    return true;
}

static void on_interrogation(void *context, const struct interrogation *interrogation)
{
    (void)context;
    check_measurements(&interrogation->measurements);
    CHECK(interrogation->histogram.bin_count <= HISTOGRAM_BINS_MAX);
}

void checked_driver_open(struct checked_driver *checked, const char *name,
                         const struct device_config *config)
{
    const struct driver *driver = driver_find(name);
    CHECK(driver);
    *checked = (struct checked_driver){.driver = driver,
                                       .channel_count = driver->layout(config).channel_count};
    checked->state = driver->open(config, (struct driver_sink){.context = checked,
                                                               .frames = on_frames,
                                                               .dropped = on_dropped,
                                                               .settings = on_settings,
                                                               .send = on_send,
                                                               .write = on_write,
                                                               .vitals = on_vitals,
                                                               .motion = on_motion,
                                                               .trouble = on_words,
                                                               .ranges = on_ranges,
                                                               .program_refused = on_words,
                                                               .identified = on_identified,
                                                               .refused = on_refused,
                                                               .clock = on_clock,
                                                               .timed_frames = on_timed_frames,
                                                               .event = on_event,
                                                               .electrogram = on_electrogram,
                                                               .interrogation = on_interrogation});
}

static uint64_t read_in_pieces(const char *name, size_t channel_count, const uint8_t *bytes,
                               size_t size, size_t piece)
{
    static struct checked_driver checked;
    const struct device_config config = {.layout.channel_count = channel_count};
    checked_driver_open(&checked, name, &config);
    for (size_t at = 0; at < size; at += piece)
        checked.driver->feed(checked.state, bytes + at, MIN(piece, size - at));
    checked.driver->close(checked.state);
    return checked.digest;
}

void check_serial_driver(const char *name, size_t channel_count, const uint8_t *bytes, size_t size)
{
    CHECK(read_in_pieces(name, channel_count, bytes, size, size) ==
          read_in_pieces(name, channel_count, bytes, size, 1 + size % 13));
}
