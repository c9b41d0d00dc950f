/* The drivers polar, heart-rate and oximeter. The ECG and accelerometer frames given in hex are
 * Polar's published examples. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/timestamp.h"
#include "tests/unit/support/test.h"
#include "transports/drivers/driver.h"
#include "transports/drivers/polar_frame.h"

enum {
    CONTROL,
    DATA,
    HEART_RATE
};
enum {
    CONTINUOUS,
    SPOT_CHECK
};

#define START_ECG "02 00 00 01 82 00 01 01 0E 00 |"
#define START_MOTION "02 02 00 01 19 00 01 01 10 00 02 01 08 00 |"
#define FRAME_SAMPLES 73

static struct {
    const struct driver *driver;
    void *state;
    struct vitals vitals;
    char written[512], trouble[256];
    int32_t samples[GATT_VALUE_MAX];
    size_t count, taken, dropped;
    int64_t time_us;
} seen;

static void on_vitals(void *context __attribute__((unused)), const struct vitals *vitals)
{
    seen.vitals = *vitals;
    seen.taken++;
}

static void on_frames(void *context __attribute__((unused)), int64_t time_us, const int32_t *frames,
                      size_t count)
{
    memcpy(seen.samples, frames, count * sizeof *frames);
    seen.time_us = time_us;
    seen.count = count;
    seen.taken++;
}

static void on_motion(void *context, int64_t lost, const int32_t *frames, size_t count)
{
    on_frames(context, lost, frames, count * MOTION_AXES);
}

static void on_dropped(void *context __attribute__((unused)), size_t bytes __attribute__((unused)),
                       size_t frames __attribute__((unused)))
{
    seen.dropped++;
}

static void on_trouble(void *context __attribute__((unused)), const char *words)
{
    text_copy(seen.trouble, sizeof seen.trouble, words);
}

static bool on_write(void *context __attribute__((unused)), size_t characteristic,
                     const uint8_t *bytes, size_t count)
{
    assert_int_equal(characteristic, CONTROL);
    for (size_t i = 0; i < count; i++)
        text_append(seen.written, sizeof seen.written, "%02X ", bytes[i]);
    text_append(seen.written, sizeof seen.written, "|");
    return true;
}

static int disconnect(void **state __attribute__((unused)))
{
    if (seen.state)
        seen.driver->close(seen.state);
    memset(&seen, 0, sizeof seen);
    return 0;
}

static void connect_to(const char *name)
{
    disconnect(NULL);
    seen.driver = driver_find(name);
    seen.state = seen.driver->open(&(struct device_config){0},
                                   (struct driver_sink){.vitals = on_vitals,
                                                        .timed_frames = on_frames,
                                                        .motion = on_motion,
                                                        .dropped = on_dropped,
                                                        .trouble = on_trouble,
                                                        .write = on_write});
}

static void notify(size_t characteristic, const char *hex)
{
    uint8_t bytes[GATT_VALUE_MAX] = {0};
    size_t count = 0;
    for (char *end; *hex; hex = end)
        bytes[count++] = (uint8_t)strtoul(hex, &end, 16);
    seen.driver->value(seen.state, characteristic, bytes, count);
}

static void expect_written(int after_s, const char *hex)
{
    seen.driver->tick(seen.state, after_s * US_PER_S);
    assert_string_equal(seen.written, hex);
    seen.written[0] = '\0';
}

static void send_ecg(double last_s)
{
    uint8_t bytes[10 + 3 * FRAME_SAMPLES] = {0};
    for (size_t i = 0; i < 8; i++)
        bytes[1 + i] = (uint8_t)((uint64_t)(last_s * 1e9) >> 8 * i);
    seen.driver->value(seen.state, DATA, bytes, sizeof bytes);
}

#define EXPECT_SAMPLES(...)                                                                        \
    do {                                                                                           \
        const int32_t expected[] = {__VA_ARGS__};                                                  \
        assert_int_equal(seen.count, COUNT_OF(expected));                                          \
        assert_memory_equal(seen.samples, expected, sizeof expected);                              \
    } while (0)

/* In tenths; -1 when there is none. */
static long tenths(enum measurement_kind kind)
{
    const struct measurements *set = &seen.vitals.values;
    return measurements_has(set, kind) ? lround(set->values[kind] * 10) : -1;
}

TEST(heart_rate_values_decode)
{
    connect_to("heart-rate");
    notify(0, "10 48 55 03");
    assert_int_equal(tenths(MEASURED_HEART_RATE_BPM), 720);
    assert_int_equal(seen.vitals.contact, CONTACT_UNKNOWN);
    assert_int_equal(seen.vitals.intervals_us[0], 833007);
    notify(0, "04 00");
    assert_int_equal(seen.vitals.contact, CONTACT_OFF);
    assert_int_equal(seen.vitals.values.present, 0);
    notify(0, "1F 2C 01 0A 00 00 04 00 02");
    assert_int_equal(tenths(MEASURED_HEART_RATE_BPM), 3000);
    assert_int_equal(seen.vitals.contact, CONTACT_ON);
    assert_int_equal(seen.vitals.interval_count, 2);
    assert_int_equal(seen.vitals.intervals_us[0], 1000000);
    assert_int_equal(seen.vitals.intervals_us[1], 500000);
    const char *const bad[] = {"", "00", "01 48", "08 48 01", "10 48 55", "00 48 55 03"};
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        notify(0, bad[i]);
    assert_int_equal(seen.dropped, COUNT_OF(bad));
    assert_int_equal(seen.taken, 3);
}

TEST(an_oximeter_is_trusted_only_when_it_trusts_itself)
{
    const struct {
        size_t characteristic;
        const char *hex;
        long spo2, pulse;
        enum skin_contact contact;
    } cases[] = {
        {CONTINUOUS, "00 62 00 48 00", 980, 720, CONTACT_ON},
        {CONTINUOUS, "00 CF F3 FF 07", 975, -1, CONTACT_ON},
        {CONTINUOUS, "00 FF 07 48 00", -1, -1, CONTACT_UNKNOWN},
        {CONTINUOUS, "00 65 00 48 00", -1, -1, CONTACT_UNKNOWN},
        {CONTINUOUS, "1F 62 00 48 00 1 0 1 0 1 0 1 0 80 01 00 01 00 05 00", 980, -1, CONTACT_ON},
        {CONTINUOUS, "04 50 00 48 00 00 40", -1, -1, CONTACT_UNKNOWN},
        {CONTINUOUS, "08 50 00 48 00 20 00 00", -1, -1, CONTACT_UNKNOWN},
        {CONTINUOUS, "08 50 00 48 00 00 08 00", -1, -1, CONTACT_OFF},
        {SPOT_CHECK, "13 62 00 07 10 EA 07 01 02 03 04 05 80 00", 980, 700, CONTACT_ON},
        {SPOT_CHECK, "02 62 00 48 00 00 02", -1, -1, CONTACT_UNKNOWN},
        {SPOT_CHECK, "04 62 00 48 00 00 08 00", -1, -1, CONTACT_OFF},
    };
    connect_to("oximeter");
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        notify(cases[i].characteristic, cases[i].hex);
        assert_int_equal(tenths(MEASURED_SPO2_PERCENT), cases[i].spo2);
        assert_int_equal(tenths(MEASURED_PULSE_BPM), cases[i].pulse);
        assert_int_equal(seen.vitals.contact, cases[i].contact);
        assert_int_equal(seen.vitals.doubt != NULL, cases[i].contact == CONTACT_UNKNOWN);
    }
    notify(CONTINUOUS, "08 62 00 48 00 00 00");
    assert_int_equal(seen.dropped, 1);
    assert_int_equal(seen.taken, COUNT_OF(cases));
}

TEST(polar_frames_decode_or_are_dropped)
{
    connect_to("polar");
    notify(DATA, "00 EA 1C AC CC 99 43 52 08 00 68 00 00 58 00 00 46 00 00 3D 00 00 32 00 00 26 00 "
                 "00 16 00 00 04 00 00");
    EXPECT_SAMPLES(104, 88, 70, 61, 50, 38, 22, 4);
    notify(DATA, "00 00 94 35 77 00 00 00 00 00 02 80 FF 02 80 00");
    EXPECT_SAMPLES(-32766, 32770);
    notify(CONTROL, "F0 02 02 00 00 01");
    notify(DATA, "02 EA 54 A2 42 8B 45 52 08 01 45 FF E4 FF B5 03 45 FF E4 FF B8 03");
    EXPECT_SAMPLES(-187, -28, 949, -187, -28, 952);
    notify(DATA, "02 00 94 35 77 00 00 00 00 01 F7 FF FF FF E7 03 F8 FF FE FF E5 03");
    EXPECT_SAMPLES(-9, -1, 999, -8, -2, 997);
    const char *const bad[] = {"",
                               "00 1 0 0",
                               "00 1 0 0 0 0 0 0 0 00",
                               "00 1 0 0 0 0 0 0 0 00 1 2 3 4",
                               "00 1 0 0 0 0 0 0 0 80 1 2 3",
                               "01 1 0 0 0 0 0 0 0 00 1 2 3",
                               "02 1 0 0 0 0 0 0 0 01 1 2 3 4"};
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        notify(DATA, bad[i]);
    assert_int_equal(seen.dropped, COUNT_OF(bad));
    assert_int_equal(seen.taken, 4);

    struct polar_frame frame;
    const uint8_t timed[] = {0, 0xea, 0x1c, 0xac, 0xcc, 0x99, 0x43, 0x52, 0x08, 0, 0x68, 0, 0};
    assert_true(polar_frame_decode(timed, sizeof timed, &frame));
    assert_int_equal(frame.last_ns, 599616028236586218);
}

TEST(lost_frames_are_measured_exactly_at_any_true_rate)
{
    for (uint64_t seed = 0; seed < 50; seed++) {
        uint64_t random = seed;
        double rate_hz = (double)random_between(&random, 12900, 13100) / 100;
        connect_to("polar");
        for (int64_t frame = 0; frame < 500; frame++) {
            if (frame > 10 && random_between(&random, 0, 20) == 0)
                frame += random_between(&random, 1, 20);
            double jitter_s = (double)random_between(&random, -200, 200) / 1e6;
            send_ecg(1000 + (double)(frame * FRAME_SAMPLES) / rate_hz + jitter_s);
            assert_int_equal(seen.time_us, frame * FRAME_SAMPLES * US_PER_S / 130);
        }
    }
}

TEST(a_clock_that_is_set_makes_a_gap_only_as_long_as_the_wait)
{
    connect_to("polar");
    send_ecg(5000);
    send_ecg(5000);
    assert_int_equal(seen.dropped, 1);
    send_ecg(10);
    assert_int_equal(seen.time_us, (FRAME_SAMPLES + 1) * US_PER_S / 130);
    seen.driver->tick(seen.state, 2 * US_PER_S);
    send_ecg(1e8);
    assert_int_equal(seen.time_us, (FRAME_SAMPLES + 1 + 260) * US_PER_S / 130);
}

TEST(streams_are_started_retried_and_stopped)
{
    connect_to("polar");
    expect_written(0, START_ECG);
    notify(CONTROL, "F0 02 00 0D");
    assert_string_equal(seen.trouble, "the strap refuses to start its ECG: it is on its charger");
    expect_written(4, "");
    expect_written(1, START_ECG);
    notify(CONTROL, "F0 02 00 00 00 00");
    assert_string_equal(seen.trouble, "");
    expect_written(0, START_MOTION);
    notify(CONTROL, "F0 02 02 00 00 01");
    expect_written(35, "");
    notify(CONTROL, "01 00");
    expect_written(5, START_ECG);
    seen.driver->farewell(seen.state);
    expect_written(0, "03 00 |03 02 |");
}

TEST(only_a_stated_loss_of_contact_blanks_the_ecg)
{
    connect_to("polar");
    notify(HEART_RATE, "00 00");
    send_ecg(1);
    assert_int_equal(seen.samples[0], 0);
    notify(HEART_RATE, "04 00");
    send_ecg(1 + FRAME_SAMPLES / 130.0);
    assert_int_equal(seen.samples[0], SAMPLE_MISSING);
    seen.driver->tick(seen.state, 2 * US_PER_S);
    notify(HEART_RATE, "04 00");
    assert_int_equal(seen.count, 260);
    notify(HEART_RATE, "06 48");
    send_ecg(1 + 10 * FRAME_SAMPLES / 130.0);
    assert_int_equal(seen.samples[0], 0);
    assert_int_equal(seen.time_us, US_PER_S * 10 * FRAME_SAMPLES / 130);
}

TEST(random_bytes_give_nothing_impossible)
{
    const char *const names[] = {"polar", "oximeter", "heart-rate"};
    uint64_t seed = 1;
    for (size_t n = 0; n < COUNT_OF(names); n++) {
        connect_to(names[n]);
        for (int round = 0; round < 20000; round++) {
            size_t count = (size_t)random_between(&seed, 1, round % 8 ? 24 : GATT_VALUE_MAX);
            uint8_t *bytes = malloc(count);
            for (size_t i = 0; i < count; i++)
                bytes[i] = (uint8_t)(random_next(&seed) & (random_next(&seed) % 2 ? 0xff : 2));
            int64_t before_us = seen.time_us;
            size_t characteristic = random_next(&seed) % (COUNT_OF(names) - n);
            seen.driver->value(seen.state, characteristic, bytes, count);
            assert_true(bytes[0] & POLAR_TYPE_MASK || seen.time_us >= before_us ||
                        characteristic != DATA);
            assert_true(tenths(MEASURED_SPO2_PERCENT) <= 1000 && seen.time_us >= 0);
            free(bytes);
        }
        assert_true(seen.taken > 0 && seen.dropped > 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(heart_rate_values_decode),
        cmocka_unit_test(an_oximeter_is_trusted_only_when_it_trusts_itself),
        cmocka_unit_test(polar_frames_decode_or_are_dropped),
        cmocka_unit_test(lost_frames_are_measured_exactly_at_any_true_rate),
        cmocka_unit_test(a_clock_that_is_set_makes_a_gap_only_as_long_as_the_wait),
        cmocka_unit_test(streams_are_started_retried_and_stopped),
        cmocka_unit_test(only_a_stated_loss_of_contact_blanks_the_ecg),
        cmocka_unit_test(random_bytes_give_nothing_impossible),
    };
    return cmocka_run_group_tests(tests, NULL, disconnect);
}
