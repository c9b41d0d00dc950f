#include "tests/fuzz/checked_recording.h"

#include <math.h>
#include <strings.h>

#include "core/memory.h"
#include "tests/fuzz/fuzz.h"

#define READ_FRAMES 100
/* A few bytes can stand for days of gap. */
#define READS_MAX 200

static void check_layout(const struct signal_layout *layout)
{
    CHECK(layout->channel_count >= 1 && layout->channel_count <= CHANNELS_MAX);
    CHECK(isnormal(layout->rate_hz) && layout->rate_hz > 0);
    for (size_t i = 0; i < layout->channel_count; i++) {
        const struct channel *channel = &layout->channels[i];
        CHECK(text_is_name(channel->name) && isfinite(channel->uv_per_count));
        for (size_t other = 0; other < i; other++)
            CHECK(strcasecmp(channel->name, layout->channels[other].name) != 0);
    }
}

void check_recording(const char *path, const struct recording_options *options)
{
    struct error error = {""};
    AUTO_CLOSE_RECORDING struct recording *recording = recording_open_with(path, options, &error);
    if (!recording) {
        check_error(&error);
        check_text(error.message, sizeof error.message);
        return;
    }
    const struct recording_info *info = recording_info(recording);
    check_layout(&info->layout);
    AUTO_FREE int32_t *frames =
        memory_new(READ_FRAMES * info->layout.channel_count, sizeof *frames);
    int64_t total = 0;
    size_t count = 1;
    for (int reads = 0; reads < READS_MAX && count > 0; reads++, total += (int64_t)count) {
        if (!recording_read(recording, frames, READ_FRAMES, &count, &error)) {
            check_error(&error);
            check_text(error.message, sizeof error.message);
            return;
        }
        CHECK(count <= READ_FRAMES);
    }
    if (info->frame_count != RECORDING_LENGTH_UNKNOWN)
        CHECK(count == 0 ? total == info->frame_count : total <= info->frame_count);
}
