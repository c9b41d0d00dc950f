#include "analysis/rhythm.h"

#include "core/memory.h"

struct rhythm {
    const struct history *history;
    const struct thresholds *thresholds;
    struct analyzer_sink sink;
    bool in_af; /* as of the latest classed beat */
};

struct rhythm *rhythm_new(const struct history *history, const struct thresholds *thresholds,
                          struct analyzer_sink sink)
{
    struct rhythm *rhythm = memory_new(1, sizeof *rhythm);
    *rhythm = (struct rhythm){.history = history, .thresholds = thresholds, .sink = sink};
    return rhythm;
}

void rhythm_free(struct rhythm *rhythm)
{
    free(rhythm);
}

static void on_classed_beat(void *context, const struct beat *beat)
{
    struct rhythm *rhythm = context;
    rhythm->sink.beat(rhythm->sink.context, beat);
}

void rhythm_beat(struct rhythm *rhythm, const struct beat *beat)
{
    on_classed_beat(rhythm, beat);
}

void rhythm_advance(struct rhythm *rhythm, int64_t settled_us)
{
    (void)rhythm, (void)settled_us;
}

void rhythm_gap(struct rhythm *rhythm, int64_t time_us)
{
    (void)rhythm, (void)time_us;
}

void rhythm_interrupt(struct rhythm *rhythm)
{
    (void)rhythm;
}

struct ecg_summary rhythm_summary(const struct rhythm *rhythm)
{
    (void)rhythm;
    return (struct ecg_summary){0};
}
