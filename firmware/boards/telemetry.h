/* The link in an image: the implant on the board's telemetry port, with the board's provision.
 * On a board that has none, these do nothing. */
#pragma once

#include "firmware/boards/fixture.h"
#include "firmware/pacing/pacemaker.h"

/* As in implant/implant.h. */
void telemetry_start(struct pacemaker *pacemaker, const struct hardware *hardware);
void telemetry_marker(enum marker marker);
void telemetry_check(void *context, const struct check *check);
void telemetry_electrogram(const int16_t (*samples_uv)[CHAMBER_COUNT], size_t count,
                           uint32_t now_ms);

/* Receives and sends. Returns when it wants to do so again. */
struct alarm telemetry_serve(uint32_t now_ms);
