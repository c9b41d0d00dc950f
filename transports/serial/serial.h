/* A serial port or pseudo-terminal that is kept open: one that is absent, unplugged or renumbered
 * is retried for ever. Nothing here blocks. */
#pragma once

#include <systemd/sd-event.h>

#include "core/error.h"
#include "transports/stream.h"

struct serial;

/* Makes its first attempt from the loop, not from within this call. */
struct serial *serial_new(sd_event *loop, const char *path, int baud, struct stream_sink sink,
                          struct error *error) MUST_USE;

/* Hands on the bytes that have already arrived, then closes without calling `disconnected`.
 * Not to be called from within the sink. */
void serial_free(struct serial *serial);

/* Queues all the bytes, or none when the port is down or its queue is full. */
bool serial_write(struct serial *serial, const uint8_t *bytes, size_t count) MUST_USE;
