/* A waveform's answer when a `width` is asked for. */
#pragma once

#include "api/call.h"
#include "storage/devices.h"

void reply_envelope(struct call *call, const struct stored_channel *channel, struct span range);
