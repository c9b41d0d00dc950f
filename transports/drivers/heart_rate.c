/* Any strap or watch with the Heart Rate service. */
#include "transports/drivers/heart_rate.h"

#include "core/memory.h"
#include "core/timestamp.h"
#include "transports/drivers/driver.h"
#include "transports/drivers/gatt_reader.h"

enum {
    WIDE_RATE = 1 << 0,
    HAS_CONTACT = 1 << 1,
    SENSES_CONTACT = 1 << 2,
    HAS_ENERGY = 1 << 3,
    HAS_INTERVALS = 1 << 4,
};

#define INTERVAL_TICKS_PER_S 1024
/* Faster than any ventricle. */
#define RATE_MOST_BPM 400

bool heart_rate_senses_contact(uint8_t flags)
{
    return flags & SENSES_CONTACT;
}

bool heart_rate_decode(const uint8_t *bytes, size_t count, struct vitals *vitals)
{
    struct gatt_reader reader = {.bytes = bytes, .left = count};
    uint64_t flags = gatt_unsigned(&reader, 1);
    uint64_t rate_bpm = gatt_unsigned(&reader, flags & WIDE_RATE ? 2 : 1);
    gatt_unsigned(&reader, flags & HAS_ENERGY ? 2 : 0);
    *vitals = (struct vitals){0};
    while (flags & HAS_INTERVALS && reader.left && vitals->interval_count < VITALS_INTERVALS_MAX) {
        int64_t ticks = (int64_t)gatt_unsigned(&reader, 2);
        if (ticks > 0)
            vitals->intervals_us[vitals->interval_count++] =
                ticks * US_PER_S / INTERVAL_TICKS_PER_S;
    }
    if (flags & SENSES_CONTACT)
        vitals->contact = flags & HAS_CONTACT ? CONTACT_ON : CONTACT_OFF;
    /* A strap that cannot sense contact has only this way to say that it is off. */
    else if (rate_bpm == 0)
        vitals->contact = CONTACT_OFF;

    if (rate_bpm > RATE_MOST_BPM)
        vitals->doubt = "the heart rate is impossible";
    if (vitals->contact == CONTACT_OFF || vitals->doubt)
        vitals->interval_count = 0;
    else
        measurements_set(&vitals->values, MEASURED_HEART_RATE_BPM, (double)rate_bpm);
    return !reader.cut_short && reader.left == 0;
}

static void *open_strap(const struct device_config *config, struct driver_sink sink)
{
    (void)config;
    return memory_copy(&sink, sizeof sink);
}

static void take_value(void *state, size_t characteristic, const uint8_t *bytes, size_t count)
{
    const struct driver_sink *sink = state;
    struct vitals vitals;
    (void)characteristic;
    if (heart_rate_decode(bytes, count, &vitals))
        sink->vitals(sink->context, &vitals);
    else
        sink->dropped(sink->context, count, 1);
}

static const struct gatt_profile profile = {
    .service = HEART_RATE_SERVICE,
    .characteristics = {{.uuid = HEART_RATE_MEASUREMENT, .uses = GATT_SUBSCRIBE, .required = true}},
};

const struct driver driver_heart_rate = {
    .spec = {.name = "heart-rate", .keys = DEVICE_KEYS_GATT},
    .layout = driver_no_signal,
    .open = open_strap,
    .close = free,
    .gatt = &profile,
    .value = take_value,
};
