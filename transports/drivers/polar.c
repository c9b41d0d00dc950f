/* The Polar H10's ECG and accelerometer, through Polar Measurement Data. */
#include "core/memory.h"
#include "core/timestamp.h"
#include "transports/drivers/driver.h"
#include "transports/drivers/heart_rate.h"
#include "transports/drivers/polar_frame.h"

#define PMD_UUID(digit) "fb005c8" digit "-02e7-f387-1cad-8acd2d8df0c8"
#define ECG_RATE_HZ 130
#define LEAST_MTU 232
/* A strap has been seen to take 30 s over its first frame. */
#define FIRST_FRAME_S 45
#define RETRY_US (5 * US_PER_S)
/* More than two frames' worth. */
#define ECG_OVERDUE_US (1200 * US_PER_MS)

enum {
    CONTROL,
    DATA,
    HEART_RATE
};
enum {
    OP_START = 2,
    OP_STOP = 3
};
enum {
    SETTING_RATE,
    SETTING_BITS,
    SETTING_RANGE_G
};
enum {
    STOPPED_BY_STRAP = 0x01,
    ANSWER = 0xf0
};
enum {
    ANSWER_OP = 1,
    ANSWER_TYPE,
    ANSWER_STATUS,
    ANSWER_LEAST_SIZE
};
enum {
    STATUS_OK = 0,
    STATUS_ALREADY = 6
};
enum {
    ECG,
    MOTION,
    STREAM_COUNT
};

#define SETTING(id, value) id, 1, value, 0
static const uint8_t start_ecg[] = {OP_START, POLAR_ECG, SETTING(SETTING_RATE, ECG_RATE_HZ),
                                    SETTING(SETTING_BITS, 14)};
static const uint8_t start_motion[] = {OP_START, POLAR_ACCELEROMETER,
                                       SETTING(SETTING_RATE, MOTION_RATE_HZ),
                                       SETTING(SETTING_BITS, 16), SETTING(SETTING_RANGE_G, 8)};

static const struct {
    const char *name;
    enum polar_type type;
    const uint8_t *start;
    size_t start_size;
} kinds[STREAM_COUNT] = {
    [ECG] = {"ECG", POLAR_ECG, start_ecg, sizeof start_ecg},
    [MOTION] = {"accelerometer", POLAR_ACCELEROMETER, start_motion, sizeof start_motion},
};

static const char *const refusals[] = {
    [1] = "it does not know the command",
    [2] = "it has no such stream",
    [3] = "its firmware does not support it",
    [4] = "the command's length is wrong",
    [5] = "a parameter is wrong",
    [STATUS_ALREADY] = "it is already running",
    [7] = "it lacks the resolution",
    [8] = "it lacks the sample rate",
    [9] = "it lacks the range",
    [10] = "the link's MTU is too small",
    [11] = "the number of channels is wrong",
    [12] = "it is in the wrong state",
    [13] = "it is on its charger",
    [14] = "its memory is full",
};

struct stream {
    struct polar_pace pace;
    int64_t quiet_us;    /* since its last frame */
    int64_t start_in_us; /* until it is asked for again */
    const char *refusal; /* NULL unless the last start was refused */
};

struct polar {
    struct driver_sink sink;
    struct stream streams[STREAM_COUNT];
    int64_t instant;     /* the next ECG sample's number, which serves as the device's clock */
    bool motion_granted; /* until then, its frames may be at a rate that another asked for */
    bool off_skin;
    int64_t unsent; /* instants reported as off the skin since the last frame */
};

static void start(struct polar *polar, size_t index)
{
    polar->streams[index].start_in_us = RETRY_US;
    polar->sink.write(polar->sink.context, CONTROL, kinds[index].start, kinds[index].start_size);
}

static void stop(struct polar *polar, size_t index)
{
    const uint8_t command[] = {OP_STOP, (uint8_t)kinds[index].type};
    polar->sink.write(polar->sink.context, CONTROL, command, sizeof command);
}

static void tell_trouble(const struct polar *polar)
{
    char words[2 * NAME_SIZE] = "";
    size_t index = polar->streams[ECG].refusal ? ECG : MOTION;
    if (polar->streams[index].refusal)
        text_format(words, sizeof words, "the strap refuses to start its %s: %s", kinds[index].name,
                    polar->streams[index].refusal);
    polar->sink.trouble(polar->sink.context, words);
}

static void take_answer(struct polar *polar, size_t index, uint8_t status)
{
    struct stream *stream = &polar->streams[index];
    stream->refusal = status < COUNT_OF(refusals) ? refusals[status] : "it gives no known reason";
    stream->start_in_us = status == STATUS_OK ? FIRST_FRAME_S * US_PER_S : RETRY_US;
    /* It was left running, perhaps at another rate, or has stalled. The ECG has but one rate. */
    if (status == STATUS_ALREADY && (index == MOTION || stream->quiet_us > RETRY_US))
        stop(polar, index);
    if (index == MOTION)
        polar->motion_granted = status == STATUS_OK;
    /* One command at a time: the accelerometer's turn has come. */
    else if (status == STATUS_OK && !polar->motion_granted)
        polar->streams[MOTION].start_in_us = 0;
    tell_trouble(polar);
}

static void take_control(struct polar *polar, const uint8_t *bytes, size_t count)
{
    bool answer = count >= ANSWER_LEAST_SIZE && bytes[0] == ANSWER;
    if (!answer && !(count > 1 && bytes[0] == STOPPED_BY_STRAP)) {
        polar->sink.dropped(polar->sink.context, count, 0);
        return;
    }
    for (size_t index = 0; index < STREAM_COUNT; index++) {
        if (answer && bytes[ANSWER_OP] == OP_START && bytes[ANSWER_TYPE] == kinds[index].type)
            take_answer(polar, index, bytes[ANSWER_STATUS]);
        for (size_t i = 1; !answer && i < count; i++)
            if ((bytes[i] & POLAR_TYPE_MASK) == kinds[index].type)
                polar->streams[index].start_in_us = RETRY_US;
    }
}

static void hand_on_ecg(struct polar *polar, int32_t *samples, size_t count)
{
    for (size_t i = 0; polar->off_skin && i < count; i++)
        samples[i] = SAMPLE_MISSING;
    polar->sink.timed_frames(polar->sink.context, polar->instant * US_PER_S / ECG_RATE_HZ, samples,
                             count);
    polar->instant += (int64_t)count;
}

static void take_data(struct polar *polar, const uint8_t *bytes, size_t count)
{
    struct polar_frame frame;
    bool good = polar_frame_decode(bytes, count, &frame);
    struct stream *stream = &polar->streams[good && frame.type == POLAR_ECG ? ECG : MOTION];
    if (!good || (stream->pace.begun && frame.last_ns == stream->pace.last_ns)) {
        polar->sink.dropped(polar->sink.context, count, 1);
        return;
    }
    if (frame.type == POLAR_ACCELEROMETER && !polar->motion_granted)
        return;
    int64_t lost = polar_pace_lost(&stream->pace, &frame, stream->quiet_us);
    stream->quiet_us = 0;
    stream->start_in_us = FIRST_FRAME_S * US_PER_S;
    if (stream->refusal) {
        stream->refusal = NULL;
        tell_trouble(polar);
    }
    if (frame.type == POLAR_ECG) {
        polar->instant += MAX(lost - polar->unsent, 0);
        polar->unsent = 0;
        hand_on_ecg(polar, frame.samples, frame.count);
    } else {
        polar->sink.motion(polar->sink.context, lost, frame.samples, frame.count);
    }
}

/* Only the Heart Rate service tells of skin contact. Its rate of 0 proves nothing: the ECG is then
 * needed most. */
static void take_heart_rate(struct polar *polar, const uint8_t *bytes, size_t count)
{
    struct vitals vitals;
    if (!heart_rate_decode(bytes, count, &vitals)) {
        polar->sink.dropped(polar->sink.context, count, 0);
        return;
    }
    polar->off_skin = heart_rate_senses_contact(bytes[0]) && vitals.contact == CONTACT_OFF;
    int64_t quiet_us = polar->streams[ECG].quiet_us;
    int32_t missing[2 * ECG_RATE_HZ];
    int64_t due =
        MIN(quiet_us * ECG_RATE_HZ / US_PER_S - polar->unsent, (int64_t)COUNT_OF(missing));
    /* A strap that is off may send no ECG, and is still not silent. */
    if (polar->off_skin && quiet_us > ECG_OVERDUE_US && due > 0) {
        polar->unsent += due;
        hand_on_ecg(polar, missing, (size_t)due);
    }
}

static void take_value(void *state, size_t characteristic, const uint8_t *bytes, size_t count)
{
    if (characteristic == CONTROL)
        take_control(state, bytes, count);
    else if (characteristic == DATA)
        take_data(state, bytes, count);
    else
        take_heart_rate(state, bytes, count);
}

static void tick(void *state, int64_t elapsed_us)
{
    struct polar *polar = state;
    bool asked = false;
    for (size_t index = 0; index < STREAM_COUNT; index++) {
        struct stream *stream = &polar->streams[index];
        stream->quiet_us += elapsed_us;
        stream->start_in_us -= elapsed_us;
        if (stream->start_in_us <= 0 && !asked) {
            start(polar, index);
            asked = true;
        }
    }
}

static void *open_polar(const struct device_config *config, struct driver_sink sink)
{
    (void)config;
    struct polar *polar = memory_new(1, sizeof *polar);
    polar->sink = sink;
    polar->streams[ECG].pace.rate_hz = ECG_RATE_HZ;
    polar->streams[MOTION].pace.rate_hz = MOTION_RATE_HZ;
    polar->streams[MOTION].start_in_us = RETRY_US;
    start(polar, ECG);
    return polar;
}

/* Otherwise the strap stays on until its battery is empty. */
static void farewell(void *state)
{
    for (size_t index = 0; index < STREAM_COUNT; index++)
        stop(state, index);
}

static struct signal_layout layout(const struct device_config *config)
{
    (void)config;
    return (struct signal_layout){ECG_RATE_HZ, 1, {{"ecg", CHANNEL_ECG, .uv_per_count = 1}}};
}

static const struct gatt_profile profile = {
    .service = PMD_UUID("0"),
    .characteristics =
        {
            [CONTROL] = {PMD_UUID("1"), GATT_SUBSCRIBE | GATT_WRITE, .required = true},
            [DATA] = {PMD_UUID("2"), GATT_SUBSCRIBE, .required = true},
            [HEART_RATE] = {HEART_RATE_MEASUREMENT, GATT_SUBSCRIBE, .service = HEART_RATE_SERVICE},
        },
    .least_mtu = LEAST_MTU,
    .first_value_s = FIRST_FRAME_S,
};

const struct driver driver_polar = {
    .spec = {.name = "polar", .keys = DEVICE_KEYS_GATT},
    .layout = layout,
    .open = open_polar,
    .close = free,
    .gatt = &profile,
    .value = take_value,
    .farewell = farewell,
    .tick = tick,
};
