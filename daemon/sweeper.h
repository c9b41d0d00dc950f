/* Paces retention: hands the writer one small step at a time, and tells of what was lost. */
#pragma once

#include <jansson.h>

#include "daemon/ledger.h"
#include "storage/retention.h"

/* Starts out zeroed, but for the ledger. It must outlive the writer. */
struct sweeper {
    struct ledger ledger;
    int64_t submitted_us; /* monotonic */
    uint64_t ticket;      /* of the step under way; 0 for none */
    /* The writer's thread fills this in, and it is read only once that step is over. */
    struct retention_report result;
    struct retention_report report;
    bool by_age;
    bool has_told;
    const char *told;
};

/* Call it often. */
void sweeper_tick(struct sweeper *sweeper, const struct config *config, bool clock_in_doubt);

json_t *sweeper_json(const struct sweeper *sweeper);
