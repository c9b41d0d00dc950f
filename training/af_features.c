/* Prints a line for each window that the AF detector would judge: the file's number, the times of
 * the window's first and last beat, and its features. A file is a recording, or, if its name ends
 * in .beats, a beat's time in seconds on each line. */
#include <stdio.h>
#include <string.h>

#include "analysis/af/features.h"
#include "analysis/analyzer.h"
#include "core/memory.h"
#include "formats/recording.h"

struct dump {
    int number;
    struct history history;
    struct af_window window;
};

static void print_window(const struct dump *dump)
{
    const struct af_window *window = &dump->window;
    float features[AF_FEATURE_COUNT];
    if (!af_timing_features(window, features))
        return;
    af_wave_features(window, features);
    printf("%d %.3f %.3f", dump->number, us_to_s(window->beats[0].time_us),
           us_to_s(window->beats[window->count - 1].time_us));
    for (int i = 0; i < AF_FEATURE_COUNT; i++)
        printf(" %.4f", features[i]);
    putchar('\n');
}

static void on_beat(void *context, const struct beat *beat)
{
    struct dump *dump = context;
    if (af_window_add(&dump->window, beat)) {
        print_window(dump);
        af_window_advance(&dump->window);
    }
}

static void on_episode(void *context, const struct episode *episode)
{
    (void)context, (void)episode;
}

static bool dump_beats(struct dump *dump, const char *path, struct error *error)
{
    FILE *file = fopen(path, "re");
    if (!file)
        return FAIL(error, "cannot be opened");
    af_window_init(&dump->window, &dump->history);
    struct beat beat = {.class = BEAT_NORMAL};
    for (char line[64]; fgets(line, sizeof line, file);) {
        int64_t time_us = s_to_us(strtod(line, NULL));
        beat.rr_ms = (int32_t)((time_us - beat.time_us) / US_PER_MS);
        beat.time_us = time_us;
        on_beat(dump, &beat);
    }
    fclose(file);
    return true;
}

static bool dump_recording(struct dump *dump, const char *path, struct error *error)
{
    AUTO_CLOSE_RECORDING struct recording *recording = recording_open(path, NULL, error);
    if (!recording)
        return false;
    const struct signal_layout *layout = &recording_info(recording)->layout;
    const struct thresholds thresholds = thresholds_nominal();
    const struct analyzer_sink sink = {.context = dump, .beat = on_beat, .episode = on_episode};
    struct analyzer *analyzer = analyzer_new(layout, &thresholds, sink, error);
    if (!analyzer)
        return false;
    size_t columns[CHANNELS_MAX], count;
    for (size_t i = 0; i < layout->channel_count; i++)
        columns[i] = i;
    history_init(&dump->history, layout, columns, layout->channel_count);
    af_window_init(&dump->window, &dump->history);
    int32_t frames[HISTORY_BLOCK_FRAMES * CHANNELS_MAX];
    bool read;
    while ((read = recording_read(recording, frames, HISTORY_BLOCK_FRAMES, &count, error)) &&
           count > 0) {
        history_add(&dump->history, frames, count);
        history_reveal(&dump->history, dump->history.frame);
        analyzer_feed(analyzer, frames, count);
    }
    analyzer_flush(analyzer);
    if (af_window_has_rest(&dump->window))
        print_window(dump);
    analyzer_free(analyzer);
    history_free(&dump->history);
    return read;
}

int main(int argc, char **argv)
{
    for (int i = 1; i < argc; i++) {
        struct dump dump = {.number = i - 1};
        struct error error;
        const char *extension = strrchr(argv[i], '.');
        bool only_beats = extension && strcmp(extension, ".beats") == 0;
        bool done = (only_beats ? dump_beats : dump_recording)(&dump, argv[i], &error);
        af_window_free(&dump.window);
        if (!done) {
            fprintf(stderr, "%s: %s\n", argv[i], error.message);
            return EXIT_FAILURE;
        }
    }
    return EXIT_SUCCESS;
}
