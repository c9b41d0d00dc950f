#include "analysis/episode_reporter.h"

#include "core/timestamp.h"

struct episode_reporter episode_reporter_make(enum episode_kind kind, struct analyzer_sink sink)
{
    return (struct episode_reporter){.sink = sink, .episode.kind = kind};
}

static void send(struct episode_reporter *reporter, enum episode_state state)
{
    reporter->open = state == EPISODE_ONGOING;
    reporter->episode.state = state;
    reporter->sink.episode(reporter->sink.context, &reporter->episode);
}

void episode_report(struct episode_reporter *reporter, int64_t now_us)
{
    reporter->reported_us = now_us;
    send(reporter, EPISODE_ONGOING);
}

void episode_remind(struct episode_reporter *reporter, int64_t now_us)
{
    if (reporter->open && now_us - reporter->reported_us >= US_PER_S)
        episode_report(reporter, now_us);
}

void episode_close(struct episode_reporter *reporter, enum episode_state state)
{
    if (reporter->open)
        send(reporter, state);
}
