#include "analysis/classes/vt_runs.h"

#include <stdlib.h>
#include <string.h>

#include "core/timestamp.h"

#define INTERVAL_MOST_US (600 * US_PER_MS) /* 100 a minute */
/* An episode is over when it has had no fast V beat for this long. */
#define LAPSE_US (1500 * US_PER_MS)
/* A fast V beat takes 1 from the doubt and any other beat adds to it, so bigeminy ends a run. */
#define DOUBT_STEP 2
#define DOUBT_MOST 4
/* Sustained VT is regular. A long run in which most intervals jump by this part is more likely AF
 * with wide beats, or noise. Fast polymorphic VT is the VF detector's to find. */
#define JUMP_PART 0.15
#define JUDGED_FROM_BEATS 12

void vt_runs_end(struct vt_runs *runs, enum episode_state state)
{
    episode_close(&runs->reporter, state);
    runs->in_a_row = 0;
}

static void extend(struct vt_runs *runs, int64_t time_us)
{
    struct episode *episode = &runs->reporter.episode;
    runs->beats += runs->beats_since;
    runs->beats_since = 0;
    episode->end_us = time_us;
    episode->rate_bpm = 60 * (runs->beats - 1) / us_to_s(time_us - episode->start_us);
}

static void go_on(struct vt_runs *runs, const struct beat *beat)
{
    runs->beats_since++;
    runs->jumps += abs(beat->rr_ms - runs->last_rr_ms) > JUMP_PART * beat->rr_ms;
    runs->last_rr_ms = beat->rr_ms;
    int beats = runs->beats + runs->beats_since;
    if (beats >= JUDGED_FROM_BEATS && 2 * runs->jumps > beats - VT_LEAST_BEATS) {
        vt_runs_end(runs, EPISODE_ENDED);
        return;
    }
    if (beat->class == BEAT_VENTRICULAR && beat->rr_ms * US_PER_MS < INTERVAL_MOST_US) {
        runs->doubt = MAX(runs->doubt - 1, 0);
        extend(runs, beat->time_us);
        episode_remind(&runs->reporter, beat->time_us);
    } else if ((runs->doubt += DOUBT_STEP) > DOUBT_MOST) {
        vt_runs_end(runs, EPISODE_ENDED);
    }
}

void vt_runs_beat(struct vt_runs *runs, const struct beat *beat)
{
    vt_runs_advance(runs, beat->time_us);
    if (runs->reporter.open) {
        go_on(runs, beat);
        return;
    }
    if (beat->class != BEAT_VENTRICULAR) {
        runs->in_a_row = 0;
        return;
    }
    runs->in_a_row = beat->rr_ms > 0 ? MIN(runs->in_a_row + 1, VT_LEAST_BEATS) : 1;
    memmove(runs->times_us, runs->times_us + 1, (VT_LEAST_BEATS - 1) * sizeof *runs->times_us);
    runs->times_us[VT_LEAST_BEATS - 1] = beat->time_us;
    if (runs->in_a_row < VT_LEAST_BEATS ||
        beat->time_us - runs->times_us[0] >= (VT_LEAST_BEATS - 1) * INTERVAL_MOST_US)
        return;
    runs->reporter.episode.start_us = runs->times_us[0];
    runs->beats = VT_LEAST_BEATS;
    runs->beats_since = runs->doubt = runs->jumps = 0;
    runs->last_rr_ms = beat->rr_ms;
    extend(runs, beat->time_us);
    episode_report(&runs->reporter, beat->time_us);
}

void vt_runs_advance(struct vt_runs *runs, int64_t settled_us)
{
    if (runs->reporter.open && settled_us - runs->reporter.episode.end_us > LAPSE_US)
        vt_runs_end(runs, EPISODE_ENDED);
}
