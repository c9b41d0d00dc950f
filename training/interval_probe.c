/* Gives train_intervals.py the representative beat that the product would make of a short strip. */
#include "training/interval_probe.h"

#include <string.h>

#include "analysis/analyzer.h"

#define BEATS_MAX 64

struct found {
    int count;
    struct beat beats[BEATS_MAX];
};

static void on_beat(void *context, const struct beat *beat)
{
    struct found *found = context;
    if (found->count < BEATS_MAX && beat->rr_ms > 0 && beat->class != BEAT_VENTRICULAR)
        found->beats[found->count++] = *beat;
}

static void on_episode(void *context, const struct episode *episode)
{
    (void)context, (void)episode;
}

int interval_probe(const int32_t *uv, int count, double rate_hz, struct lead_beat *beat,
                   int64_t *anchors)
{
    struct signal_layout layout = {rate_hz, 1, {{.kind = CHANNEL_ECG, .uv_per_count = 1}}};
    struct thresholds thresholds = thresholds_nominal();
    struct found found = {0};
    struct error error;
    struct analyzer_sink sink = {.context = &found, .beat = on_beat, .episode = on_episode};
    struct analyzer *analyzer = analyzer_new(&layout, &thresholds, sink, &error);
    if (!analyzer)
        return 0;
    analyzer_feed(analyzer, uv, (size_t)count);
    analyzer_flush(analyzer);
    analyzer_free(analyzer);

    struct history history;
    history_init(&history, &layout, &(size_t){0}, 1);
    for (int done = 0; done < count; done += HISTORY_BLOCK_FRAMES) {
        history_add(&history, uv + done, (size_t)MIN(count - done, HISTORY_BLOCK_FRAMES));
        history_reveal(&history, history.frame);
    }
    struct beat_pool pool;
    struct representative result = {0};
    beat_pool_init(&pool, &history);
    for (int i = 0; i < found.count; i++)
        beat_pool_offer(&pool, &history, &found.beats[i]);
    bool made = beat_pool_represent(&pool, &result);
    beat_pool_free(&pool);
    history_free(&history);
    *beat = result.leads[0];
    memcpy(anchors, result.anchors, sizeof result.anchors);
    return made ? result.beat_count : 0;
}
