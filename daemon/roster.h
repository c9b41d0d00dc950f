/* The configured devices, kept in step with the settings, and the timer that looks after them. */
#pragma once

#include "daemon/device.h"

struct roster;

struct roster *roster_new(struct device_host host, struct error *error) MUST_USE;

/* Closes every device. */
void roster_free(struct roster *roster);

/* Closes, keeps or opens each device as the settings say. `histories` has an entry for each
 * of theirs. One that cannot be opened is left out and fails the call; the others run. */
bool roster_apply(struct roster *roster, const struct config *config,
                  struct device_history *histories, struct error *error) MUST_USE;

/* Has each device submit what it has gathered, and time what follows afresh. */
void roster_clock_set(struct roster *roster, int64_t step_us);

/* These three take NULL for an empty roster, since the status is still sent during a stop. */

/* NULL when there is none of that name. */
struct device *roster_find(const struct roster *roster, const char *id);

size_t roster_count(const struct roster *roster);

/* As of the last tick. */
size_t roster_receiving(const struct roster *roster);
