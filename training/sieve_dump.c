/* sieve-dump RATE_HZ LEADS < frames of int32 microvolts > rows of float
 *
 * Runs the analyzer with the network replaced by a recorder, which keeps every beat. A row is a
 * time in seconds, 1 for a doubted beat or 0 for any beat's report, and the network's inputs. */
#include <stdio.h>
#include <stdlib.h>

#include "analysis/analyzer.h"
#include "analysis/sieve/network.h"

static void write_row(const struct sieve_case *row, bool doubted)
{
    float head[] = {(float)us_to_s(row->time_us), doubted};
    if (!fwrite(head, sizeof head, 1, stdout) ||
        !fwrite(row->inputs, sizeof row->inputs, 1, stdout))
        exit(1);
}

float sieve_log_odds(const struct sieve_case *doubted)
{
    write_row(doubted, true);
    return 1;
}

static void on_beat(void *context, const struct beat *beat)
{
    (void)context;
    write_row(&(struct sieve_case){.time_us = beat->time_us}, false);
}

static void on_episode(void *context, const struct episode *episode)
{
    (void)context, (void)episode;
}

int main(int argc, char **argv)
{
    if (argc != 3)
        return 2;
    struct signal_layout layout = {.rate_hz = strtod(argv[1], NULL),
                                   .channel_count = strtoul(argv[2], NULL, 10)};
    if (layout.channel_count > CHANNELS_MAX)
        return 2;
    for (size_t i = 0; i < layout.channel_count; i++)
        layout.channels[i] = (struct channel){.kind = CHANNEL_ECG, .uv_per_count = 1};
    struct thresholds thresholds = thresholds_nominal();
    struct error error;
    struct analyzer *analyzer =
        analyzer_new(&layout, &thresholds,
                     (struct analyzer_sink){.beat = on_beat, .episode = on_episode}, &error);
    if (!analyzer) {
        fprintf(stderr, "%s\n", error.message);
        return 1;
    }
    int32_t frames[HISTORY_BLOCK_FRAMES * CHANNELS_MAX];
    size_t count = 0, frame_size = layout.channel_count * sizeof *frames;
    while ((count = fread(frames, frame_size, HISTORY_BLOCK_FRAMES, stdin)) > 0)
        analyzer_feed(analyzer, frames, count);
    analyzer_flush(analyzer);
    analyzer_free(analyzer);
    return 0;
}
