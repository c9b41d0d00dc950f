/* The Unix socket in the data folder on which the daemon serves the REST API to `pacegate`.
 * Its file mode is the access control. */
#pragma once

#include "core/error.h"

#define CONTROL_SOCKET_NAME "control.sock"
/* A non-blocking listener, or -1. It replaces any socket there, so hold data_dir_lock first. */
int control_listen(const char *data_dir, struct error *error) MUST_USE;

void control_remove(const char *data_dir);

/* A blocking connection on which every wait ends after CONTROL_TIMEOUT_S; or -1, with errno set to
 * ECONNREFUSED if the cause is that no daemon runs. */
int control_connect(const char *data_dir, struct error *error) MUST_USE;

#define CONTROL_TIMEOUT_S 30
