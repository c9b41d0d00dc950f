#include "analysis/pacing/situation.h"

/* Makers' magnet rates lie from 65 to 100/min. */
#define MAGNET_SHORTEST_US (590 * US_PER_MS)
#define MAGNET_LONGEST_US (930 * US_PER_MS)
#define BACKUP_SHORTEST_US (950 * US_PER_MS)
#define BACKUP_LONGEST_US (1050 * US_PER_MS)

void situation_start(struct situation *situation)
{
    *situation = (struct situation){0};
    situation_break(situation);
}

void situation_break(struct situation *situation)
{
    for (size_t i = 0; i < COUNT_OF(situation->last_us); i++)
        situation->last_us[i] = LONG_AGO_US;
}

static void settle(enum answer *answer, bool yes)
{
    if (*answer == MAYBE)
        *answer = yes ? YES : NO;
}

static bool is_backup_interval(int64_t interval_us)
{
    return interval_us >= BACKUP_SHORTEST_US && interval_us <= BACKUP_LONGEST_US;
}

static void follow_beat(struct situation *situation, enum marker_kind kind, int64_t time_us)
{
    int64_t *last_us = situation->last_us;
    if (!is_pace(kind)) {
        situation->magnet = situation->backup = NO;
    } else if (last_us[kind] != LONG_AGO_US) {
        /* The backup paces one chamber, at one rate. */
        bool both = last_us[MARK_AP] != LONG_AGO_US && last_us[MARK_VP] != LONG_AGO_US;
        if (both || !is_backup_interval(time_us - last_us[kind]))
            settle(&situation->backup, false);
    }
    /* A switched mode does not pace the atrium. */
    if (kind == MARK_AP)
        settle(&situation->switched, false);
    last_us[kind] = time_us;
}

void situation_marker(struct situation *situation, enum marker_kind kind, int64_t time_us)
{
    switch (kind) {
    case MARK_MODE_SWITCH:
    case MARK_MODE_RETURN:
        situation->switched = kind == MARK_MODE_SWITCH ? YES : NO;
        break;
    case MARK_NOISE:
    case MARK_NOISE_END:
        situation->noise = kind == MARK_NOISE ? YES : NO;
        break;
    case MARK_MAGNET:
    case MARK_MAGNET_END:
        situation->magnet = kind == MARK_MAGNET ? YES : NO;
        break;
    case MARK_RUNAWAY:
        situation->backup = YES;
        situation->noise = situation->switched = NO;
        break;
    case MARK_RESET:
        situation->magnet = situation->backup = situation->noise = situation->switched = NO;
        break;
    case MARK_PROGRAMMED:
        /* Leaving the backup starts the timing afresh. */
        if (situation->backup == YES)
            situation->magnet = NO;
        situation->backup = NO;
        break;
    default:
        if (is_beat_marker(kind))
            follow_beat(situation, kind, time_us);
    }
}

void situation_counts(struct situation *situation, const int64_t counts[MARKER_KIND_COUNT])
{
    settle(&situation->magnet, counts[MARK_MAGNET] > counts[MARK_MAGNET_END]);
    /* Programming ends the backup, and the counts do not say which came last. */
    if (counts[MARK_RUNAWAY] == 0 || counts[MARK_PROGRAMMED] == 0)
        settle(&situation->backup, counts[MARK_RUNAWAY] > 0);
    /* The backup cuts these two short without a marker. */
    bool whole = counts[MARK_RUNAWAY] == 0;
    settle(&situation->noise, whole && counts[MARK_NOISE] > counts[MARK_NOISE_END]);
    settle(&situation->switched, whole && counts[MARK_MODE_SWITCH] > counts[MARK_MODE_RETURN]);
}

bool situation_excuses(const struct situation *situation, int64_t interval_us)
{
    bool as_magnet = interval_us >= MAGNET_SHORTEST_US && interval_us <= MAGNET_LONGEST_US;
    return (situation->magnet != NO && as_magnet) ||
           (situation->backup != NO && is_backup_interval(interval_us));
}

bool situation_listens(const struct situation *situation, enum heart_chamber chamber)
{
    return situation->program.senses[chamber] && situation->magnet == NO &&
           situation->backup == NO && situation->noise != YES;
}
