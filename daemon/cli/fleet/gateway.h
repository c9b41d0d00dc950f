/* What is known of one gateway: whether it still speaks, and its alerts. */
#pragma once

#include "daemon/cli/fleet/message.h"

#define FLEET_ALERTS_EACH_MAX 64

/* From mild to grave. "Unseen" is an alert that has ended without anyone acknowledging it. */
enum concern {
    CONCERN_NONE,
    CONCERN_INFO,
    CONCERN_YELLOW_UNSEEN,
    CONCERN_YELLOW,
    CONCERN_SILENT,
    CONCERN_RED_UNSEEN,
    CONCERN_RED,
    CONCERN_COUNT,
};

enum presence {
    PRESENCE_UNKNOWN,
    PRESENCE_ONLINE,
    PRESENCE_SILENT,
    PRESENCE_COUNT
};

enum silence {
    SILENCE_OFFLINE, /* its last will, or a clean stop */
    SILENCE_OVERDUE, /* its status did not come again */
    SILENCE_STALE,   /* there is only an old retained status */
    SILENCE_NEVER_HEARD,
    SILENCE_COUNT,
};

extern const char *const concern_names[CONCERN_COUNT];
extern const char *const presence_names[PRESENCE_COUNT];
extern const char *const silence_names[SILENCE_COUNT];

/* A moment on both clocks. The second stands still while this program is cut off. */
struct fleet_time {
    int64_t wall_us, listened_us;
};

struct fleet_gateway {
    char id[NAME_SIZE]; /* first, so that a gateway is its own key */
    bool expected;
    enum presence presence;
    enum silence silence;       /* why it is silent, or will be at its deadline */
    int64_t deadline_us;        /* in time listened */
    int64_t will_us;            /* when its will came, in time listened */
    int64_t heard_us;           /* when it was last known to be online; or 0 */
    struct fleet_status status; /* the last in which it was online */
    /* Unresolved alerts that its status counts, but that are not among those below. */
    int32_t unheard[SEVERITY_COUNT];
    struct fleet_alert *alerts; /* the one last heard of comes first */
    size_t alert_count;
    enum concern alerts_concern;
    bool untold; /* it has changed since it was last reported */
};

/* Its presence is unknown, and it has as long to speak as a status of this period allows. */
void fleet_gateway_await(struct fleet_gateway *gateway, int32_t period_s, struct fleet_time now);

/* The listed alerts must have been taken first. */
void fleet_gateway_take_status(struct fleet_gateway *gateway, const struct fleet_status *status,
                               const struct fleet_listing *listing, bool retained,
                               struct fleet_time now);

/* False unless its heard_revision is the highest yet. A new alert takes the place of the least
 * pressing one, unless the list `may_grow` and is below its limit. */
bool fleet_gateway_take_alert(struct fleet_gateway *gateway, const struct fleet_alert *alert,
                              bool may_grow);

/* For when the broker is lost: a will that has only just come may be of its doing. */
void fleet_gateway_doubt_will(struct fleet_gateway *gateway);

/* Makes it silent if its deadline has come. */
void fleet_gateway_judge(struct fleet_gateway *gateway, int64_t listened_us);

/* To be called after `unheard` is changed from outside. */
void fleet_gateway_weigh(struct fleet_gateway *gateway);

enum concern fleet_gateway_concern(const struct fleet_gateway *gateway);
enum concern fleet_alert_concern(const struct fleet_alert *alert);

/* Fills `alerts` with those of any concern, worst and then latest first. Returns how many. */
size_t fleet_gateway_pressing(const struct fleet_gateway *gateway,
                              const struct fleet_alert *alerts[FLEET_ALERTS_EACH_MAX]);
