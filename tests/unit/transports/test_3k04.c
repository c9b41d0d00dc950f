#include <math.h>

#include "core/programming.h"
#include "tests/unit/transports/capture.h"
#include "transports/drivers/3k04_packet.h"

#define PACKET ((size_t)109)
#define HEADER ((size_t)29)
#define SAMPLES ((size_t)20)
#define PACKETS ((size_t)200)

/* The board's defaults but for mode 7, AAIR, written out apart from the driver's table. */
static const uint8_t header[HEADER] = {7,    7,    60,   120, 0,    0,    0x60, 0x40, 0xcd, 0xcc,
                                       0xcc, 0x3e, 0,    0,   0x20, 0x40, 0xcd, 0xcc, 0x4c, 0x3d,
                                       0x40, 1,    0xfa, 0,   130,  30,   8,    5,    3};

static uint8_t stream[PACKETS * PACKET];
static int32_t sent[PACKETS * SAMPLES];

static void put_float(uint8_t *to, float value)
{
    uint32_t bits;
    memcpy(&bits, &value, sizeof bits);
    for (size_t i = 0; i < sizeof bits; i++)
        to[i] = (uint8_t)(bits >> (8 * i));
}

static void make_stream(int64_t peak_uv)
{
    uint64_t seed = 3;
    for (size_t packet = 0; packet < PACKETS; packet++) {
        memcpy(stream + packet * PACKET, header, HEADER);
        for (size_t i = 0; i < SAMPLES; i++) {
            int32_t uv = (int32_t)random_between(&seed, -peak_uv, peak_uv);
            put_float(stream + packet * PACKET + HEADER + 4 * i, (float)(uv / 1e6));
            sent[packet * SAMPLES + i % 10 * 2 + i / 10] = uv;
        }
    }
}

static const struct capture *run(size_t from, size_t to)
{
    return capture_run("3k04", 0, stream + from, to - from);
}

static void expect_packets(const struct capture *got, size_t at, size_t first, size_t count)
{
    assert_memory_equal(got->samples + at * SAMPLES, sent + first * SAMPLES,
                        count * SAMPLES * sizeof *sent);
}

TEST(every_packet_of_a_clean_stream_comes_out_at_once)
{
    make_stream(1650000);
    const struct capture *got = run(0, sizeof stream);
    assert_int_equal(got->samples_before_close, COUNT_OF(sent));
    expect_packets(got, 0, 0, PACKETS);
    assert_int_equal(got->dropped_bytes, 0);
    assert_int_equal(got->settings_count, 1);
}

TEST(settings_have_their_names_and_are_told_when_they_change)
{
    static const struct parameters expected = {14,
                                               {{"mode", "AAIR", 0},
                                                {"lrl", "", 75},
                                                {"url", "", 120},
                                                {"msr", "", 130},
                                                {"a_amplitude", "", 3.5},
                                                {"a_width", "", 0.4},
                                                {"v_amplitude", "", 2.5},
                                                {"v_width", "", 0.05},
                                                {"vrp", "", 320},
                                                {"arp", "", 250},
                                                {"reaction_time", "", 30},
                                                {"response_factor", "", 8},
                                                {"recovery_time", "", 5},
                                                {"activity_threshold", "", 29}}};
    make_stream(0);
    stream[2 * PACKET + 2] = stream[3 * PACKET + 2] = 75;
    const struct capture *got = run(0, 4 * PACKET);
    assert_int_equal(got->settings_count, 2);
    assert_true(parameters_equal(&got->settings, &expected));
}

TEST(sevens_among_the_samples_do_not_mislead)
{
    make_stream(0);
    for (size_t packet = 0; packet < 3; packet++)
        memset(stream + packet * PACKET + HEADER, 7, PACKET - HEADER);
    for (size_t from = 0; from < PACKET; from++)
        assert_int_equal(run(from, 3 * PACKET)->samples_before_close, (from ? 2 : 3) * SAMPLES);
}

TEST(a_start_or_end_in_mid_packet_is_counted)
{
    make_stream(1650000);
    for (size_t from = 1; from < PACKET; from++) {
        const struct capture *got = run(from, 3 * PACKET + from);
        assert_int_equal(got->sample_count, 2 * SAMPLES);
        expect_packets(got, 0, 1, 2);
        assert_int_equal(got->dropped_bytes, PACKET);
    }
}

/* With a flat signal the samples stay plausible when they shift, which is the hard case. */
TEST(a_packet_that_lost_bytes_is_dropped_and_the_next_is_kept)
{
    for (size_t trial = 0; trial < 4 * PACKET; trial++) {
        size_t lost = trial / 4;
        size_t at = trial & 1 ? PACKET - lost : MIN(HEADER + 4, PACKET - lost);
        make_stream(trial & 2 ? 1650000 : 0);
        memmove(stream + PACKET + at, stream + PACKET + at + lost, 3 * PACKET);
        const struct capture *got = run(0, 4 * PACKET - lost);
        expect_packets(got, got->sample_count / SAMPLES - 2, 2, 2);
        if (lost < 4)
            continue; /* too little of the next header to be sure of */
        assert_int_equal(got->sample_count, 3 * SAMPLES);
        assert_int_equal(got->dropped_bytes, PACKET - lost);
        assert_int_equal(got->dropped_frames, 10);
    }
}

TEST(an_implausible_field_drops_its_packet)
{
    static const struct {
        size_t at;
        uint8_t byte;
    } faults[] = {{0, 40}, {1, 0},  {1, 9},    {2, 29},    {3, 176},   {7, 0x41},  {11, 0x40},
                  {15, 0}, {19, 0}, {21, 2},   {23, 2},    {24, 49},   {25, 51},   {26, 0},
                  {27, 1}, {28, 7}, {7, 0x7f}, {11, 0xff}, {32, 0x41}, {108, 0xff}};
    for (size_t i = 0; i < COUNT_OF(faults); i++) {
        make_stream(0);
        put_float(stream + 2 * PACKET - 4, 1.5F); /* one byte away from not being a number */
        stream[PACKET + faults[i].at] = faults[i].byte;
        const struct capture *got = run(0, 3 * PACKET);
        assert_int_equal(got->sample_count, 2 * SAMPLES);
        assert_int_equal(got->dropped_frames, 10);
        assert_int_equal(got->settings_count, 1);
    }
}

TEST(garbage_is_counted_and_yields_nothing)
{
    uint64_t seed = 5;
    make_stream(1650000);
    for (size_t i = PACKET; i < (PACKETS - 1) * PACKET; i++)
        stream[i] = i % 3 ? (uint8_t)random_next(&seed) : 7;
    const struct capture *got = run(0, sizeof stream);
    assert_int_equal(got->sample_count, 2 * SAMPLES);
    expect_packets(got, 1, PACKETS - 1, 1);
    assert_int_equal(got->dropped_bytes, (PACKETS - 2) * PACKET);
    assert_int_equal(got->dropped_frames, (PACKETS - 2) * 10);
}

TEST(a_stray_byte_between_packets_costs_no_time)
{
    make_stream(1650000);
    memmove(stream + PACKET + 1, stream + PACKET, PACKET);
    stream[PACKET] = 0;
    const struct capture *got = run(0, 2 * PACKET + 1);
    expect_packets(got, 0, 0, 2);
    assert_int_equal(got->dropped_bytes, 1);
    assert_int_equal(got->dropped_frames, 0);
}

TEST(whatever_the_ranges_offer_reads_back_the_same)
{
    static struct parameter_ranges ranges;
    struct error error;
    uint64_t seed = 1;
    k04_ranges(&ranges);
    for (int trial = 0; trial < 2000; trial++) {
        struct parameters asked = {0}, shown = {0};
        for (size_t i = 0; i < ranges.count; i++) {
            const struct parameter_range *range = &ranges.items[i];
            int64_t last = range->numeric ? lround((range->most - range->least) / range->step)
                                          : (int64_t)range->word_count - 1;
            int64_t pick = random_between(&seed, 0, last);
            double number = round(100 * (range->least + range->step * (double)pick)) / 100;
            if (range->numeric)
                parameters_set_number(&asked, range->name, number);
            else
                parameters_set_word(&asked, range->name, range->words[pick]);
        }
        uint8_t command[K04_HEADER_SIZE];
        assert_true(ranges_admit(&ranges, &asked, &error));
        assert_true(k04_command_encode(&asked, command, &error));
        command[0] = K04_SYNC;
        assert_true(k04_header_is_plausible(command));
        k04_header_decode(command, &shown);
        assert_true(parameters_equal(&shown, &asked));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_packet_of_a_clean_stream_comes_out_at_once),
        cmocka_unit_test(settings_have_their_names_and_are_told_when_they_change),
        cmocka_unit_test(sevens_among_the_samples_do_not_mislead),
        cmocka_unit_test(a_start_or_end_in_mid_packet_is_counted),
        cmocka_unit_test(a_packet_that_lost_bytes_is_dropped_and_the_next_is_kept),
        cmocka_unit_test(an_implausible_field_drops_its_packet),
        cmocka_unit_test(garbage_is_counted_and_yields_nothing),
        cmocka_unit_test(a_stray_byte_between_packets_costs_no_time),
        cmocka_unit_test(whatever_the_ranges_offer_reads_back_the_same),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
