/* The messages that an endpoint sends. */
#pragma once

#include "firmware/link/endpoint.h"

/* Writes the most urgent message that is due, and counts it as sent. Writes nothing if none is. */
void compose_next(struct link_endpoint *endpoint, struct field_writer *writer);

/* Writes a count, then each kind and value. */
void compose_measurements(struct field_writer *writer, const struct link_measurement *measurements,
                          size_t count);
