/* How a command finds the gateway's settings, and opens its database without the daemon. */
#pragma once

#include "config/config.h"
#include "daemon/cli/command.h"
#include "storage/db.h"

struct config *database_settings(const struct invocation *invocation, struct error *error) MUST_USE;

/* True when there is surely none yet; false also when the folder cannot be looked into. */
bool database_absent(const struct config *config);

/* With DB_WRITE it creates the folder and the database. Root first becomes the folder's owner, for
 * good: even reading makes files there, which the daemon must be able to open. */
struct db *database_open(const struct config *config, enum db_access access,
                         struct error *error) MUST_USE;

/* Opens it with DB_INSPECT as its owner, but goes on as the user who runs the command. */
struct db *database_inspect(const struct config *config, struct error *error) MUST_USE;
