/* Hands a device's findings to the writer. Each is stored and announced in one transaction. */
#pragma once

#include "api/feed.h"
#include "config/config.h"
#include "core/event.h"
#include "core/programming.h"
#include "core/records.h"
#include "storage/writer.h"

struct ledger {
    struct writer *writer;
    const struct feed *feed; /* read at each call, so it may change */
    char device[NAME_SIZE];
};

/* Makes the device known, and ends the episodes that a crash left ongoing. */
void ledger_register(const struct ledger *ledger, const char *driver,
                     const struct signal_layout *layout);

/* Adds channels that are not of the live signal. */
void ledger_add_channels(const struct ledger *ledger, const struct signal_layout *layout);

void ledger_measurements(const struct ledger *ledger, int64_t time_us,
                         const struct measurements *values);

/* Records who answers on the device's port. Another serial number than before sets the former
 * device's data aside under a name of its own, and raises device_changed. */
void ledger_identify(const struct ledger *ledger, const char *driver,
                     const struct device_identity *identity);

void ledger_condition(const struct ledger *ledger, const struct condition *condition);

/* With `news`, it also goes into the change feed. */
void ledger_episode(const struct ledger *ledger, const struct episode *episode, bool news);

void ledger_interrogation(const struct ledger *ledger, const struct interrogation *interrogation);
/* These three are steps of api/programming_log.h. */
void ledger_settings(const struct ledger *ledger, int64_t time_us,
                     const struct parameters *settings);
/* Does nothing to a request that has ended. */
void ledger_programming(const struct ledger *ledger, const char *id, enum programming_state state,
                        const char *reason);
void ledger_recover_programming(struct writer *writer, const struct feed *feed);

/* Finishes the recordings that are over. Flush every device first. */
void ledger_finish_recordings(struct writer *writer, const struct feed *feed);

/* A step of api/attention.h. */
void ledger_remind(struct writer *writer, const struct feed *feed);

/* Resolves the alerts of every stored device that the settings no longer name. */
void ledger_retire_others(struct writer *writer, const struct feed *feed,
                          const struct config *config);
