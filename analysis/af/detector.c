/* Each judgement speaks for the beats in the middle of its window. A cumulative sum (Page, 1954)
 * decides when the rhythm has changed, and dates the change from where the sum left zero. */
#include "analysis/af/detector.h"

#include <math.h>

#include "analysis/af/network.h"

/* No window counts for more than this, so that it takes three to change the state. */
#define MOST_LOG_ODDS 2.5F
/* Noise never begins an episode, and ends one only if it lasts. */
#define UNREADABLE_LOG_ODDS (-0.5F)
#define EVIDENCE_TO_BEGIN 6.0F
#define EVIDENCE_TO_END 6.0F
/* The beats at a window's end that later windows speak for. */
#define LAG_BEATS ((AF_WINDOW_BEATS - AF_STEP_BEATS) / 2)
/* The usual least length for a diagnosis (ESC guidelines, 2020). */
#define DIAGNOSTIC_US (30 * US_PER_S)
/* With no window to judge, fewer beats than one in this time are too few to be read. */
#define SLOWEST_INTERVAL_US (4 * US_PER_S)

void af_detector_init(struct af_detector *detector, const struct history *history,
                      struct analyzer_sink sink)
{
    *detector = (struct af_detector){.reporter = episode_reporter_make(EPISODE_AF, sink)};
    af_window_init(&detector->window, history);
}

void af_detector_free(struct af_detector *detector)
{
    af_window_free(&detector->window);
}

static struct af_mark mark_before(const struct af_detector *detector, size_t beats)
{
    const struct af_window *window = &detector->window;
    return (struct af_mark){window->beats[window->count - 1 - beats].time_us,
                            detector->beat_count - (int64_t)beats};
}

/* The episode reaches as far as nothing speaks against it, and so never shrinks. */
static void extend_episode(struct af_detector *detector, struct af_mark end)
{
    struct episode *episode = &detector->reporter.episode;
    int64_t length_us = end.time_us - detector->onset.time_us;
    episode->start_us = detector->onset.time_us;
    episode->end_us = end.time_us;
    episode->rate_bpm =
        60 * (double)(end.beat_number - detector->onset.beat_number) / us_to_s(MAX(length_us, 1));
    detector->longest_us = MAX(detector->longest_us, length_us);
}

static void weigh(struct af_detector *detector, float log_odds, struct af_mark until)
{
    bool in_af = detector->reporter.open;
    if (!detector->judging)
        detector->judged = mark_before(detector, detector->window.count - 1);
    detector->judging = true;
    if (detector->evidence <= 0)
        detector->change = detector->judged;
    detector->judged = until;
    log_odds = MAX(-MOST_LOG_ODDS, MIN(log_odds, MOST_LOG_ODDS));
    detector->evidence = MAX(detector->evidence + (in_af ? -log_odds : log_odds), 0);

    if (in_af && detector->evidence <= 0) {
        extend_episode(detector, until);
    } else if (in_af && detector->evidence >= EVIDENCE_TO_END) {
        detector->evidence = 0;
        episode_close(&detector->reporter, EPISODE_ENDED);
    } else if (!in_af && detector->evidence >= EVIDENCE_TO_BEGIN) {
        detector->evidence = 0;
        detector->onset = detector->change;
        extend_episode(detector, until);
        episode_report(&detector->reporter, detector->settled_us);
    }
}

static double probability(float log_odds)
{
    return 1 / (1 + expf(-log_odds));
}

static void judge(struct af_detector *detector, size_t lag_beats)
{
    float features[AF_FEATURE_COUNT];
    if (!af_timing_features(&detector->window, features))
        return;
    af_wave_features(&detector->window, features);
    float af = af_network_log_odds(&af_fibrillation_network, features);
    float unreadable = af_network_log_odds(&af_unreadable_network, features);
    double intervals = expf(features[AF_INTERVAL_COUNT]);
    detector->weight += intervals;
    detector->af_weight += intervals * probability(af);
    detector->unreadable_weight += intervals * probability(unreadable);
    if (unreadable > 0)
        af = MIN(af, UNREADABLE_LOG_ODDS);
    weigh(detector, af, mark_before(detector, lag_beats));
}

void af_detector_beat(struct af_detector *detector, const struct beat *beat)
{
    if (detector->window.lead_count == 0 || detector->in_vf)
        return;
    detector->beat_count++;
    if (af_window_add(&detector->window, beat)) {
        judge(detector, LAG_BEATS);
        af_window_advance(&detector->window);
    }
}

static void end_stretch(struct af_detector *detector, enum episode_state state)
{
    episode_close(&detector->reporter, state);
    af_window_clear(&detector->window);
    detector->judging = false;
    detector->evidence = 0;
}

void af_detector_advance(struct af_detector *detector, int64_t settled_us, bool in_vf)
{
    if (in_vf && !detector->in_vf) {
        detector->saw_vf = true;
        end_stretch(detector, EPISODE_ENDED);
    }
    detector->in_vf = in_vf;
    detector->settled_us = settled_us;
    if (detector->reporter.open)
        episode_remind(&detector->reporter, settled_us);
}

void af_detector_interrupt(struct af_detector *detector)
{
    if (af_window_has_rest(&detector->window))
        judge(detector, 0);
    if (detector->reporter.open && detector->evidence <= 0)
        extend_episode(detector, mark_before(detector, 0));
    end_stretch(detector, EPISODE_INTERRUPTED);
}

void af_detector_findings(const struct af_detector *detector, bool findings[FINDING_COUNT])
{
    if (detector->window.lead_count == 0)
        return;
    bool unreadable = detector->weight > 0
                          ? detector->unreadable_weight > detector->weight / 2
                          : detector->beat_count < detector->settled_us / SLOWEST_INTERVAL_US;
    findings[FINDING_AF] = detector->longest_us >= DIAGNOSTIC_US ||
                           (!unreadable && detector->af_weight > detector->weight / 2);
    findings[FINDING_UNREADABLE] = unreadable && !findings[FINDING_AF] && !detector->saw_vf;
}
