/* What ledger.c and ledger_alerts.c share. For them alone. */
#pragma once

#include "daemon/ledger.h"

/* Every job's argument starts with one of these. */
struct heading {
    struct feed feed;
    char device[NAME_SIZE];
    int64_t now_us;
};

/* Fills in the heading, and queues the job. */
void ledger_submit(const struct ledger *ledger, enum job_weight weight, writer_job *job,
                   struct heading *argument, size_t size);
