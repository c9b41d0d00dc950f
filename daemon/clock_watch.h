/* Watches the wall clock: notices when it is set, keeps the `clock` alert, and notes in the
 * database how far it has come, so that the next start can tell whether it went back. */
#pragma once

#include <jansson.h>

#include "daemon/clock_doubt.h"
#include "daemon/ledger.h"
#include "daemon/roster.h"
#include "storage/readers.h"

struct clock_watch {
    struct ledger ledger;
    struct clock_doubt doubt;
    int64_t offset_us;           /* from the monotonic clock to the wall clock */
    int64_t judged_us, noted_us; /* monotonic */
    bool has_told;
    struct condition told;
};

/* Call it once the devices are open, and before any is heard. */
void clock_watch_start(struct clock_watch *watch, struct ledger ledger, struct readers *readers,
                       struct roster *roster, const struct clock_config *config);

/* Call it before each event, so that none is timed by a clock that the devices have not heard of.
 */
void clock_watch_check(struct clock_watch *watch, struct roster *roster,
                       const struct clock_config *config);

/* Does nothing to one that is zeroed. */
void clock_watch_stop(struct clock_watch *watch);

json_t *clock_watch_json(const struct clock_watch *watch, const struct clock_config *config);
