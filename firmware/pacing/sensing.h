/* Sets up the sense amplifiers. One that the mode does not use is off, which saves its current. */
#pragma once

#include "firmware/pacing/hardware.h"
#include "firmware/pacing/settings.h"

void sensing_configure(const struct hardware *hardware, const struct settings *settings);
void sensing_stop(const struct hardware *hardware);
