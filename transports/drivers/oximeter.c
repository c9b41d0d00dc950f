/* The Bluetooth SIG's Pulse Oximeter service: continuous readings and spot checks. */
#include <math.h>

#include "core/memory.h"
#include "transports/drivers/driver.h"
#include "transports/drivers/gatt_reader.h"

enum {
    CONTINUOUS,
    SPOT_CHECK,
};

enum field {
    FAST_PAIR,
    SLOW_PAIR,
    TIME,
    MEASUREMENT_STATUS,
    SENSOR_STATUS,
    AMPLITUDE,
    FIELD_COUNT,
};

/* The optional fields in their order, with the flag that announces each in either kind of value. */
static const struct {
    size_t size;
    unsigned flags[2];
} fields[FIELD_COUNT] = {
    [FAST_PAIR] = {4, {[CONTINUOUS] = 1 << 0}},
    [SLOW_PAIR] = {4, {[CONTINUOUS] = 1 << 1}},
    [TIME] = {7, {[SPOT_CHECK] = 1 << 0}},
    [MEASUREMENT_STATUS] = {2, {[CONTINUOUS] = 1 << 2, [SPOT_CHECK] = 1 << 1}},
    [SENSOR_STATUS] = {3, {[CONTINUOUS] = 1 << 3, [SPOT_CHECK] = 1 << 2}},
    [AMPLITUDE] = {2, {[CONTINUOUS] = 1 << 4, [SPOT_CHECK] = 1 << 3}},
};

/* Not on the user, displaced or unplugged. */
#define SENSOR_OFF (1 << 11 | 1 << 13 | 1 << 15)
#define SENSOR_PULSE_DOUBTFUL (1 << 8)

/* The status bits that spoil a reading, the most telling first. */
static const struct {
    enum field field;
    unsigned bits;
    const char *words;
} doubts[] = {
    {SENSOR_STATUS, 1 << 1 | 1 << 12 | 1 << 14, "the oximeter or its sensor is faulty"},
    {SENSOR_STATUS, 1 << 7, "the oximeter finds no pulsation"},
    {SENSOR_STATUS, 1 << 5, "perfusion is too low to measure"},
    {SENSOR_STATUS, 1 << 2 | 1 << 3 | 1 << 4 | 1 << 6 | 1 << 10, "the oximeter's signal is poor"},
    {SENSOR_STATUS, 1 << 0 | 1 << 9, "the oximeter is still measuring"},
    {MEASUREMENT_STATUS, 1 << 13 | 1 << 14 | 1 << 15, "the oximeter doubts its reading"},
    {MEASUREMENT_STATUS, 1 << 10 | 1 << 11 | 1 << 12, "the oximeter is in a demo or a test"},
    {MEASUREMENT_STATUS, 1 << 9, "the reading is an old one from the oximeter's memory"},
    {MEASUREMENT_STATUS, 1 << 5 | 1 << 6, "the oximeter is still measuring"},
};

/* IEEE 11073's SFLOAT. The words from +infinity to -infinity are not numbers. */
#define SFLOAT_MANTISSA_BITS 12
#define SFLOAT_EXPONENT_BITS 4
#define SFLOAT_PLUS_INFINITY 0x07fe
#define SFLOAT_MINUS_INFINITY 0x0802

#define SPO2_MOST_PERCENT 100
#define PULSE_MOST_BPM 400
/* An oximeter for spot checks may stay connected, and quiet, for long. */
#define FIRST_VALUE_S 600

static double read_sfloat(struct gatt_reader *reader)
{
    uint64_t word = gatt_unsigned(reader, 2);
    if (word >= SFLOAT_PLUS_INFINITY && word <= SFLOAT_MINUS_INFINITY)
        return (double)NAN;
    double mantissa = gatt_signed(word, SFLOAT_MANTISSA_BITS);
    int exponent = gatt_signed(word >> SFLOAT_MANTISSA_BITS, SFLOAT_EXPONENT_BITS);
    /* Dividing gives the nearest double to a decimal, where multiplying by 0.1 does not. */
    return exponent < 0 ? mantissa / pow(10, -exponent) : mantissa * pow(10, exponent);
}

static void judge(double spo2_percent, double pulse_bpm, const uint64_t *given,
                  struct vitals *vitals)
{
    if (given[SENSOR_STATUS] & SENSOR_OFF) {
        vitals->contact = CONTACT_OFF;
        return;
    }
    for (size_t i = 0; i < COUNT_OF(doubts) && !vitals->doubt; i++)
        if (given[doubts[i].field] & doubts[i].bits)
            vitals->doubt = doubts[i].words;
    if (!vitals->doubt && !(spo2_percent > 0 && spo2_percent <= SPO2_MOST_PERCENT))
        vitals->doubt = "the oximeter has no reading";
    if (vitals->doubt)
        return;
    vitals->contact = CONTACT_ON;
    measurements_set(&vitals->values, MEASURED_SPO2_PERCENT, spo2_percent);
    if (pulse_bpm > 0 && pulse_bpm <= PULSE_MOST_BPM &&
        !(given[SENSOR_STATUS] & SENSOR_PULSE_DOUBTFUL))
        measurements_set(&vitals->values, MEASURED_PULSE_BPM, pulse_bpm);
}

static void take_value(void *state, size_t characteristic, const uint8_t *bytes, size_t count)
{
    const struct driver_sink *sink = state;
    struct gatt_reader reader = {.bytes = bytes, .left = count};
    uint64_t flags = gatt_unsigned(&reader, 1), given[FIELD_COUNT] = {0};
    double spo2_percent = read_sfloat(&reader);
    double pulse_bpm = read_sfloat(&reader);
    for (size_t i = 0; i < FIELD_COUNT; i++)
        if (flags & fields[i].flags[characteristic])
            given[i] = gatt_unsigned(&reader, fields[i].size);
    if (reader.cut_short) {
        sink->dropped(sink->context, count, 1);
        return;
    }
    struct vitals vitals = {.spot_check = characteristic == SPOT_CHECK};
    judge(spo2_percent, pulse_bpm, given, &vitals);
    sink->vitals(sink->context, &vitals);
}

static void *open_oximeter(const struct device_config *config, struct driver_sink sink)
{
    (void)config;
    return memory_copy(&sink, sizeof sink);
}

static const struct gatt_profile profile = {
    .service = GATT_UUID("1822"),
    .characteristics = {[CONTINUOUS] = {.uuid = GATT_UUID("2a5f"), .uses = GATT_SUBSCRIBE},
                        [SPOT_CHECK] = {.uuid = GATT_UUID("2a5e"), .uses = GATT_SUBSCRIBE}},
    .first_value_s = FIRST_VALUE_S,
};

const struct driver driver_oximeter = {
    .spec = {.name = "oximeter", .keys = DEVICE_KEYS_GATT},
    .layout = driver_no_signal,
    .open = open_oximeter,
    .close = free,
    .gatt = &profile,
    .value = take_value,
};
