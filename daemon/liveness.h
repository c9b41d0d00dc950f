/* Whether a device is being heard. Time counts only while the loop is listening. */
#pragma once

#include "core/timestamp.h"

struct liveness {
    bool heard;         /* on this connection */
    bool undecoded;     /* bytes have gone on coming since it was last heard */
    int64_t quiet_us;   /* since it was last heard */
    int64_t starved_us; /* the same, but each frame takes back only a little */
    int64_t surplus_us; /* the worth of recent frames, less the time that they took */
};

/* Bytes came, which may or may not prove to be frames. */
void liveness_receive(struct liveness *liveness);

/* Frames came that span `signal_us`. With `enough`, they are all that the device has to say. */
void liveness_hear(struct liveness *liveness, int64_t signal_us, bool enough, int64_t silent_us);
void liveness_wait(struct liveness *liveness, int64_t elapsed_us);

bool liveness_receiving(const struct liveness *liveness, int64_t silent_us);

/* Why a device that is connected is not heard. */
const char *liveness_cause(const struct liveness *liveness);
