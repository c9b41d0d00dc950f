#include "transports/drivers/polar_frame.h"

#include <math.h>

#include "core/timestamp.h"
#include "core/vitals.h"
#include "transports/drivers/gatt_reader.h"

#define NS_PER_S 1e9
/* A frame joins the last if its time is off by less than this part of it, or this many instants. */
#define JOIN_PART 0.05
#define JOIN_INSTANTS 1.5
/* A step of the strap's clock that is this much longer than the wait means that it was set. */
#define CLOCK_SET_S 30

static const struct {
    enum polar_type type;
    unsigned format;
    size_t width, sample_size;
} formats[] = {
    {POLAR_ECG, 0, 1, 3},
    {POLAR_ACCELEROMETER, 0, MOTION_AXES, 1},
    {POLAR_ACCELEROMETER, 1, MOTION_AXES, 2},
    {POLAR_ACCELEROMETER, 2, MOTION_AXES, 3},
};

bool polar_frame_decode(const uint8_t *bytes, size_t count, struct polar_frame *frame)
{
    struct gatt_reader reader = {.bytes = bytes, .left = count};
    uint64_t type = gatt_unsigned(&reader, 1) & POLAR_TYPE_MASK;
    frame->last_ns = gatt_unsigned(&reader, sizeof frame->last_ns);
    uint64_t format = gatt_unsigned(&reader, 1);
    for (size_t row = 0; row < COUNT_OF(formats) && count <= GATT_VALUE_MAX; row++) {
        if (formats[row].type != type || formats[row].format != format)
            continue;
        size_t size = formats[row].sample_size;
        frame->type = formats[row].type;
        frame->count = reader.left / (formats[row].width * size);
        for (size_t i = 0; i < frame->count * formats[row].width; i++)
            frame->samples[i] = gatt_signed(gatt_unsigned(&reader, size), 8 * size);
        return frame->count > 0 && reader.left == 0;
    }
    return false;
}

int64_t polar_pace_lost(struct polar_pace *pace, const struct polar_frame *frame, int64_t waited_us)
{
    /* A step back wraps round to a very long one. */
    double step_s = (double)(frame->last_ns - pace->last_ns) / NS_PER_S;
    bool first = !pace->begun;
    pace->begun = true;
    pace->last_ns = frame->last_ns;
    if (first)
        return 0;

    double count = (double)frame->count;
    double rate_hz = pace->measured_s > 0 ? pace->measured_count / pace->measured_s : pace->rate_hz;
    if (step_s > us_to_s(waited_us) + CLOCK_SET_S)
        return MAX(llround(us_to_s(waited_us) * rate_hz - count), 1);
    double lost = step_s * rate_hz - count;
    if (fabs(lost) > MAX(JOIN_PART * count, JOIN_INSTANTS))
        return MAX(llround(lost), 1);
    /* Judged by the stated rate, so that a run of odd frames cannot lead the measure astray. */
    if (fabs(step_s * pace->rate_hz - count) <= JOIN_PART * count) {
        pace->measured_s += step_s;
        pace->measured_count += count;
    }
    return 0;
}
