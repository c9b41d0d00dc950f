#include "daemon/dropout.h"

#include <math.h>
#include <string.h>

#include "core/memory.h"

/* A stream that is further ahead than this is a recording played quickly, and may rest. */
#define AHEAD_MOST_US (2 * US_PER_S)

struct dropout {
    struct dropout_sink sink;
    double rate_hz;
    size_t width, room;
    int64_t usual_lag_us; /* of the last frames that were on time */
    int64_t first_lag_us, least_lag_us, first_arrival_us, last_arrival_us; /* of those held */
    size_t count;
    int32_t held[];
};

struct dropout *dropout_new(const struct signal_layout *layout, struct dropout_sink sink)
{
    size_t room = (size_t)(layout->rate_hz * us_to_s(DROPOUT_PROOF_US));
    struct dropout *dropout =
        memory_new(1, sizeof *dropout + room * layout->channel_count * sizeof *dropout->held);
    dropout->sink = sink;
    dropout->rate_hz = layout->rate_hz;
    dropout->width = layout->channel_count;
    dropout->room = room;
    return dropout;
}

void dropout_free(struct dropout *dropout)
{
    free(dropout);
}

static void release_after(struct dropout *dropout, int64_t missed)
{
    size_t count = dropout->count;
    /* Emptied first, since the sink may end the stream, which releases. */
    dropout->count = 0;
    if (count > 0)
        dropout->sink.frames(dropout->sink.context, missed, dropout->held, count,
                             dropout->last_arrival_us);
}

void dropout_release(struct dropout *dropout)
{
    release_after(dropout, 0);
}

void dropout_rebase(struct dropout *dropout, int64_t lag_us)
{
    dropout->usual_lag_us = lag_us;
}

void dropout_frames(struct dropout *dropout, const int32_t *frames, size_t count, int64_t end_us,
                    int64_t now_us)
{
    int64_t lag_us = now_us - end_us - s_to_us((double)(dropout->count + count) / dropout->rate_hz);
    if (dropout->count == 0) {
        dropout->first_lag_us = dropout->least_lag_us = lag_us;
        dropout->first_arrival_us = now_us;
    }
    dropout->least_lag_us = MIN(dropout->least_lag_us, lag_us);
    dropout->last_arrival_us = now_us;

    int64_t late_us = dropout->least_lag_us - dropout->usual_lag_us, missed = 0;
    /* A backlog goes on at once, and the doubt stays: a buffer that overflowed lost what follows.
     */
    bool catching_up = dropout->first_lag_us - lag_us >= DROPOUT_LEAST_US;
    if (late_us <= DROPOUT_LEAST_US || dropout->usual_lag_us < -AHEAD_MOST_US) {
        dropout->usual_lag_us = lag_us;
    } else if (!catching_up && dropout->count + count <= dropout->room) {
        memcpy(dropout->held + dropout->count * dropout->width, frames,
               count * dropout->width * sizeof *frames);
        dropout->count += count;
        return;
    } else if (!catching_up) {
        missed = llround(us_to_s(late_us) * dropout->rate_hz);
    }
    release_after(dropout, missed);
    dropout->sink.frames(dropout->sink.context, 0, frames, count, now_us);
}

void dropout_wait(struct dropout *dropout, int64_t now_us)
{
    if (now_us - dropout->first_arrival_us >= DROPOUT_HOLD_MOST_US)
        dropout_release(dropout);
}
