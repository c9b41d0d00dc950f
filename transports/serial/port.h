/* One opening of a serial port or pseudo-terminal: raw, 8N1, locked, and never blocking. */
#pragma once

#include <sys/types.h>

#include "core/error.h"

struct port;

/* Follows links afresh. The error says what the user can do about it. */
struct port *port_open(const char *path, int baud, struct error *error) MUST_USE;
void port_close(struct port *port);

/* For polling. */
int port_descriptor(const struct port *port);

/* These give the number of bytes moved, 0 when none can be for now, or -1 with errno set.
 * An unplugged port may also read as 0: only POLLHUP tells the difference. */
ssize_t port_read(struct port *port, uint8_t *bytes, size_t size) MUST_USE;
ssize_t port_write(struct port *port, const uint8_t *bytes, size_t count) MUST_USE;
