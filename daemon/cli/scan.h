/* What `pacegate scan` finds. Each find is a JSON object, as --json prints it. */
#pragma once

#include <jansson.h>

#include "core/error.h"

/* What a text device is offered with when its rate could not be measured. */
#define SCAN_USUAL_RATE_HZ 250
#define SCAN_BAUD 115200

/* Appends the devices that are heard within that time, and those already connected. */
bool scan_bluetooth(double seconds, json_t *finds, struct error *error) MUST_USE;

/* Appends the machine's ports, judged by their names alone: none is opened. */
void scan_list_ports(json_t *finds);

/* Opens the port and listens for that long. It never writes. */
json_t *scan_listen(const char *path, double seconds);
