#include "analysis/noise_watch.h"

#include "core/timestamp.h"

/* Longer than VF takes to be recognised, which looks as hopeless until it is. */
#define HOPELESS_US (15 * US_PER_S)

void noise_watch_clear(struct noise_watch *watch, int64_t time_us)
{
    time_us = MAX(time_us, watch->unreadable->episode.end_us);
    watch->readable_us = MAX(watch->readable_us, time_us);
    episode_close(watch->unreadable, EPISODE_ENDED);
}

void noise_watch_beat(struct noise_watch *watch, const struct beat *beat)
{
    /* Noise throws up one fair peak now and then, but seldom two in a row. */
    bool fair = beat->quality >= QUALITY_FAIR, readable = fair && watch->after_fair_beat;
    watch->after_fair_beat = fair;
    if (readable) {
        noise_watch_clear(watch, beat->time_us);
    } else if (beat->time_us - watch->readable_us >= HOPELESS_US) {
        watch->unreadable->episode.start_us = watch->readable_us;
        watch->unreadable->episode.end_us = beat->time_us;
        if (watch->unreadable->open)
            episode_remind(watch->unreadable, beat->time_us);
        else
            episode_report(watch->unreadable, beat->time_us);
    }
}
