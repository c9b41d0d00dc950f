#include "analysis/intervals/delineation.h"

/* A lead has a say on a boundary when it is this sure of it, and the wave stands out of the noise.
 * A wave may start or end along one lead's baseline, so the leads' earlier starts and later ends
 * are taken: `share` of their weight lies before the result. */
static const struct {
    float spread_most_ms, clarity_least, share;
} rules[BOUNDARY_COUNT] = {
    [QRS_ONSET] = {80, 5, 0.3F},
    [QRS_END] = {100, 5, 0.7F},
    [P_ONSET] = {120, 2, 0.4F},
    [T_END] = {140, 3, 0.5F},
};

/* A T wave that an alert may rest on. */
#define CLEAR_SPREAD_MOST_MS 60
#define CLEAR_CLARITY_LEAST 8
#define CLEAR_ROOM_LEAST_MS 20

struct votes {
    int count;
    struct placement cast[CHANNELS_MAX]; /* earliest first */
};

static bool vote(struct votes *votes, enum boundary boundary, struct placement placement)
{
    if (placement.spread * MS_PER_SAMPLE > rules[boundary].spread_most_ms ||
        placement.clarity < rules[boundary].clarity_least)
        return false;
    int at = votes->count++;
    for (; at > 0 && votes->cast[at - 1].at > placement.at; at--)
        votes->cast[at] = votes->cast[at - 1];
    votes->cast[at] = placement;
    return true;
}

static struct placement elect(const struct votes *votes, float share)
{
    float left = 0;
    for (int i = 0; i < votes->count; i++)
        left += share / votes->cast[i].spread;
    for (int i = 0; i < votes->count; i++) {
        left -= 1 / votes->cast[i].spread;
        if (left <= 0)
            return votes->cast[i];
    }
    return (struct placement){0};
}

struct delineation delineate(const struct representative *beat, size_t lead_count)
{
    struct votes votes[BOUNDARY_COUNT] = {0};
    for (const struct lead_beat *lead = beat->leads; lead < beat->leads + lead_count; lead++) {
        if (!lead->beat_count)
            continue;
        struct placement onset = boundary_place(lead, QRS_ONSET, 0, 0);
        struct placement end = boundary_place(lead, QRS_END, 0, 0);
        if (!vote(&votes[QRS_ONSET], QRS_ONSET, onset))
            continue;
        vote(&votes[QRS_END], QRS_END, end);
        vote(&votes[T_END], T_END, boundary_place(lead, T_END, onset.at, end.at));
        struct placement p_onset = boundary_place(lead, P_ONSET, onset.at, end.at);
        if (p_onset.chance > 0.5F)
            vote(&votes[P_ONSET], P_ONSET, p_onset);
    }
    /* Among many leads, one or two will show something like a P wave by chance. */
    if (3 * votes[P_ONSET].count < votes[QRS_ONSET].count)
        votes[P_ONSET].count = 0;

    struct delineation found = {0};
    for (int boundary = 0; boundary < BOUNDARY_COUNT; boundary++)
        found.at[boundary] = elect(&votes[boundary], rules[boundary].share).at;
    struct placement t_end = elect(&votes[T_END], rules[T_END].share);
    found.t_end_clear = t_end.spread * MS_PER_SAMPLE <= CLEAR_SPREAD_MOST_MS &&
                        t_end.clarity >= CLEAR_CLARITY_LEAST &&
                        t_end.room * MS_PER_SAMPLE >= CLEAR_ROOM_LEAST_MS;
    return found;
}
