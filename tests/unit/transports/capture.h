/* Runs a driver and keeps everything that it hands on. */
#pragma once

#include <string.h>

#include "tests/unit/support/test.h"
#include "transports/drivers/driver.h"

#define CAPTURE_SAMPLES_MAX 8192

struct capture {
    size_t channel_count, sample_count;
    int32_t samples[CAPTURE_SAMPLES_MAX];
    size_t dropped_bytes, dropped_frames;
    size_t samples_before_last_drop;
    size_t samples_before_close;
    size_t settings_count;
    struct parameters settings;
};

static inline void capture_frames(void *context, const int32_t *frames, size_t count)
{
    struct capture *capture = context;
    size_t samples = count * capture->channel_count;
    assert_in_range(samples, 1, CAPTURE_SAMPLES_MAX - capture->sample_count);
    memcpy(capture->samples + capture->sample_count, frames, samples * sizeof *frames);
    capture->sample_count += samples;
}

static inline void capture_dropped(void *context, size_t bytes, size_t frames)
{
    struct capture *capture = context;
    capture->dropped_bytes += bytes;
    capture->dropped_frames += frames;
    capture->samples_before_last_drop = capture->sample_count;
}

static inline void capture_settings(void *context, const struct parameters *settings)
{
    struct capture *capture = context;
    capture->settings_count++;
    capture->settings = *settings;
}

static inline void capture_in_pieces(struct capture *capture, const struct driver *driver,
                                     size_t channel_count, const uint8_t *bytes, size_t count,
                                     size_t piece_max)
{
    struct device_config config = {.layout.channel_count = channel_count};
    memset(capture, 0, sizeof *capture);
    capture->channel_count = driver->layout(&config).channel_count;
    void *state = driver->open(&config, (struct driver_sink){.context = capture,
                                                             .frames = capture_frames,
                                                             .dropped = capture_dropped,
                                                             .settings = capture_settings});
    uint64_t seed = count;
    for (size_t at = 0, piece; at < count; at += piece) {
        piece = (size_t)random_between(&seed, 1, (int64_t)piece_max);
        piece = MIN(piece, count - at);
        driver->feed(state, bytes + at, piece);
    }
    capture->samples_before_close = capture->sample_count;
    driver->close(state);
}

/* Also asserts that the result is the same however the bytes are cut into calls. */
static inline const struct capture *capture_run(const char *name, size_t channel_count,
                                                const void *bytes, size_t count)
{
    static struct capture whole, cut;
    const struct driver *driver = driver_find(name);
    assert_non_null(driver);
    capture_in_pieces(&whole, driver, channel_count, bytes, count, INT32_MAX);
    for (size_t piece_max = 1; piece_max < 200; piece_max *= 13) {
        capture_in_pieces(&cut, driver, channel_count, bytes, count, piece_max);
        assert_memory_equal(&whole, &cut, sizeof whole);
    }
    return &whole;
}
