/* Follows the states in which a pacemaker rightly departs from its settings. A watch that begins in
 * the midst of one does not know of it until the markers or an interrogation tell. */
#pragma once

#include "analysis/pacing/program.h"
#include "core/pacing.h"
#include "core/timestamp.h"

/* Earlier than any time on a device's clock, yet safe to subtract from one. */
#define LONG_AGO_US (INT64_MIN / 4)
/* A ventricular sense this soon after an atrial pace does not inhibit. */
#define SAFETY_WINDOW_US (110 * US_PER_MS)

enum answer {
    MAYBE,
    NO,
    YES,
};

struct situation {
    struct program program;
    enum answer magnet, backup, noise, switched;
    int64_t last_us[MARK_VSP + 1]; /* of each beat's marker, before the one being judged */
};

/* A marker, with the situation in which it came. */
struct pacing_mark {
    enum marker_kind kind;
    int64_t time_us;
    struct situation before;
};

static inline bool is_beat_marker(enum marker_kind kind)
{
    return kind <= MARK_VSP;
}

static inline bool is_pace(enum marker_kind kind)
{
    return kind == MARK_AP || kind == MARK_VP || kind == MARK_VSP;
}

static inline enum heart_chamber chamber_of(enum marker_kind kind)
{
    return kind <= MARK_AR ? IN_ATRIUM : IN_VENTRICLE;
}

static inline int64_t since_us(const struct pacing_mark *mark, enum marker_kind earlier)
{
    return mark->time_us - mark->before.last_us[earlier];
}

/* Nothing is known. */
void situation_start(struct situation *situation);

/* No interval is to be measured across this point. */
void situation_break(struct situation *situation);

void situation_marker(struct situation *situation, enum marker_kind kind, int64_t time_us);

/* Settles what is not known from the counts, which must be of the markers' present time. */
void situation_counts(struct situation *situation, const int64_t counts[MARKER_KIND_COUNT]);

/* Whether a magnet or the backup timer does, or may, set this interval. */
bool situation_excuses(const struct situation *situation, int64_t interval_us);

/* Whether the device is known to be listening to that chamber. */
bool situation_listens(const struct situation *situation, enum heart_chamber chamber);
