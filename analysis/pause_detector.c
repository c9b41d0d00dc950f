#include "analysis/pause_detector.h"

void pause_detector_start(struct pause_detector *detector, struct moment at)
{
    detector->since = at;
    detector->after_beat = false;
}

/* Opens a pause if one has qualified, and brings it up to date. True when that is news. */
static bool update(struct pause_detector *detector, struct moment to)
{
    struct episode *pause = &detector->reporter.episode;
    int64_t quiet_us = readable_us(detector->since, to);
    int64_t total_us = detector->carried_us + quiet_us;
    int64_t red_us = s_to_us(detector->thresholds->pause_red_s);
    bool opens = !detector->reporter.open;
    if (opens) {
        bool whole = quiet_us >= s_to_us(detector->thresholds->pause_s);
        if (!whole && total_us < red_us)
            return false;
        detector->chopped = !whole;
        detector->red = false;
        /* A chopped pause is dated back by its readable time, but not into the pause before. */
        pause->start_us =
            whole ? detector->since.time_us : MAX(to.time_us - total_us, pause->end_us);
        pause->doubtful = !detector->after_beat;
    }
    pause->end_us = MAX(pause->end_us, to.time_us);
    bool was_red = detector->red;
    detector->red = pause->end_us - pause->start_us >= red_us;
    return opens || detector->red != was_red;
}

void pause_detector_advance(struct pause_detector *detector, struct moment to)
{
    if (to.time_us <= detector->since.time_us)
        return;
    if (update(detector, to))
        episode_report(&detector->reporter, to.time_us);
    else
        episode_remind(&detector->reporter, to.time_us);
}

void pause_detector_beat(struct pause_detector *detector, struct moment at)
{
    pause_detector_advance(detector, at);
    pause_detector_excuse(detector, at);
}

void pause_detector_excuse(struct pause_detector *detector, struct moment at)
{
    episode_close(&detector->reporter, EPISODE_ENDED);
    detector->since = at;
    detector->since.time_us = MAX(at.time_us, detector->reporter.episode.end_us);
    detector->after_beat = true;
    detector->carried_us = 0;
}

void pause_detector_stop(struct pause_detector *detector, struct moment at)
{
    pause_detector_advance(detector, at);
    detector->carried_us += MAX(0, readable_us(detector->since, at));
    if (!detector->chopped)
        pause_detector_interrupt(detector);
}

void pause_detector_interrupt(struct pause_detector *detector)
{
    /* Time that has been told as a red pause must not make another. */
    if (detector->reporter.open && (detector->red || detector->chopped))
        detector->carried_us = 0;
    episode_close(&detector->reporter, EPISODE_INTERRUPTED);
}
