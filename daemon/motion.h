/* Stores an accelerometer's frames as channels of their own, beside a device's signal. */
#pragma once

#include "daemon/ledger.h"

struct motion;

struct motion *motion_new(const struct ledger *ledger);
/* These three take NULL. */
void motion_free(struct motion *motion);
void motion_flush(struct motion *motion);
void motion_interrupt(struct motion *motion, enum gap_cause cause);

/* `lost` frames came between the last ones and these. */
void motion_frames(struct motion *motion, int64_t lost, const int32_t *frames, size_t count,
                   int64_t now_us);
