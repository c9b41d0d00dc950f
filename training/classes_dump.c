/* Analyses frames of int32 microvolts, and writes floats for each beat: its time in seconds, then
 * its struct beat_features. It stands in for the model, on which the features do not depend. */
#include <stdio.h>
#include <stdlib.h>

#include "analysis/analyzer.h"
#include "analysis/classes/model.h"

static struct beat_features latest;
static bool described;

enum beat_class beat_model_class(const struct beat_features *features)
{
    latest = *features;
    described = true;
    return BEAT_NORMAL;
}

static void on_beat(void *context, const struct beat *beat)
{
    float time_s = (float)us_to_s(beat->time_us);
    if (described) {
        fwrite(&time_s, sizeof time_s, 1, context);
        fwrite(&latest, sizeof latest, 1, context);
    }
    described = false;
}

static void on_episode(void *context, const struct episode *episode)
{
    (void)context, (void)episode;
}

int main(int argc, char **argv)
{
    struct signal_layout layout = {.channel_count = argc == 3 ? strtoul(argv[2], NULL, 10) : 0};
    if (layout.channel_count < 1 || layout.channel_count > CHANNELS_MAX) {
        fprintf(stderr, "usage: classes-dump RATE_HZ LEADS < frames > features\n");
        return EXIT_USAGE;
    }
    layout.rate_hz = strtod(argv[1], NULL);
    for (size_t i = 0; i < layout.channel_count; i++)
        layout.channels[i] = (struct channel){.kind = CHANNEL_ECG, .uv_per_count = 1};
    struct thresholds thresholds = thresholds_nominal();
    struct error error;
    struct analyzer *analyzer = analyzer_new(
        &layout, &thresholds,
        (struct analyzer_sink){.context = stdout, .beat = on_beat, .episode = on_episode}, &error);
    if (!analyzer) {
        fprintf(stderr, "%s\n", error.message);
        return EXIT_FAILURE;
    }
    int32_t frames[HISTORY_BLOCK_FRAMES * CHANNELS_MAX];
    while (!feof(stdin) && !ferror(stdin))
        analyzer_feed(
            analyzer, frames,
            fread(frames, layout.channel_count * sizeof *frames, HISTORY_BLOCK_FRAMES, stdin));
    analyzer_flush(analyzer);
    analyzer_free(analyzer);
    return ferror(stdin) || fflush(stdout) != 0;
}
