/* The simulated 3K04 board, byte by byte. */
#include <math.h>
#include <string.h>

#include "firmware/bench/protocols/protocol.h"
#include "tests/unit/support/test.h"

enum {
    MODE = 1,
    LRL = 2,
    URL = 3,
    A_AMPLITUDE = 4,
    V_WIDTH = 16,
    VRP = 20,
    HEADER_SIZE = 29,
    VENTRICULAR_SAMPLES = 69,
    PACKET_SIZE = 109,
};

static void *board;
static uint8_t packet[PROTOCOL_STEP_BYTES_MAX], request[HEADER_SIZE];

static void step(void)
{
    assert_int_equal(k04_protocol.step(board, packet), PACKET_SIZE);
    assert_int_equal(packet[0], 7);
}

static int switch_on(void **state)
{
    (void)state;
    struct error error;
    struct scenario scenario = scenario_default();
    scenario.settings.values[SETTING_MODE] = (uint16_t)k04_protocol.default_mode;
    scenario.heart = "asystole";
    board = k04_protocol.open(&scenario, NULL, &error);
    assert_non_null(board);
    step();
    memcpy(request, packet, HEADER_SIZE);
    request[0] = 40;
    return 0;
}

static int switch_off(void **state)
{
    (void)state;
    k04_protocol.close(board);
    return 0;
}

static float float_at(size_t offset)
{
    float value;
    memcpy(&value, packet + offset, sizeof value);
    return value;
}

static void program(void)
{
    k04_protocol.receive(board, request, sizeof request);
    step();
}

/* A pulse is the only thing that leaps by this much. */
static int ventricular_pulses_in(int seconds)
{
    int pulses = 0;
    float last_v = 0;
    for (int i = 0; i < seconds * 1000 / PROTOCOL_STEP_MS; i++) {
        step();
        for (size_t offset = VENTRICULAR_SAMPLES; offset < PACKET_SIZE; offset += sizeof(float)) {
            pulses += fabsf(last_v) < 0.02F && float_at(offset) > 0.3F;
            last_v = float_at(offset);
        }
    }
    return pulses;
}

TEST(k04_starts_with_its_defaults)
{
    static const uint8_t tail[] = {0x40, 1, 250, 0, 120, 30, 8, 5, 3};
    assert_memory_equal(packet, ((uint8_t[]){7, 1, 60, 120}), 4);
    for (size_t offset = A_AMPLITUDE; offset < VRP; offset += 2 * sizeof(float))
        assert_true(float_at(offset) == 3.5F && float_at(offset + sizeof(float)) == 0.4F);
    assert_memory_equal(packet + VRP, tail, sizeof tail);
}

TEST(k04_values_out_of_range_are_clamped)
{
    request[LRL] = 25;
    memcpy(request + A_AMPLITUDE, &(float){8}, sizeof(float));
    memcpy(request + V_WIDTH, &(float){2}, sizeof(float));
    program();
    assert_int_equal(packet[LRL], 30);
    assert_true(float_at(A_AMPLITUDE) == 5 && float_at(V_WIDTH) == 1.9F);
    request[MODE] = 4;
    request[LRL] = 180;
    program();
    assert_int_equal(packet[LRL], 175);
    assert_int_equal(packet[URL], 175);
}

TEST(a_packet_in_pieces_changes_the_pacing)
{
    request[MODE] = 2;
    request[LRL] = 90;
    k04_protocol.receive(board, (const uint8_t *)"junk", 4);
    for (size_t i = 0; i < HEADER_SIZE; i++) {
        assert_int_equal(packet[LRL], 60);
        k04_protocol.receive(board, request + i, 1);
        step();
    }
    assert_memory_equal(packet + 1, request + 1, HEADER_SIZE - 1);
    ventricular_pulses_in(3);
    assert_in_range(ventricular_pulses_in(20), 29, 31);
}

TEST(half_a_packet_does_not_spoil_a_later_one)
{
    k04_protocol.receive(board, request, 10);
    assert_int_equal(ventricular_pulses_in(1), 0);
    request[LRL] = 77;
    program();
    assert_memory_equal(packet + 1, request + 1, HEADER_SIZE - 1);
}

TEST(any_packet_ends_as_settings_that_read_back_unchanged)
{
    uint64_t seed = 3;
    for (int i = 0; i < 2000; i++) {
        for (size_t j = 1; j < HEADER_SIZE; j++)
            request[j] = (uint8_t)random_next(&seed);
        request[MODE] %= 10;
        program();
        assert_int_equal(packet[MODE], MIN(MAX(request[MODE], 1), 8));
        assert_int_equal(packet[LRL], MIN(MAX(request[LRL], 30), 175));
        assert_true(float_at(A_AMPLITUDE) >= 0.5F && float_at(A_AMPLITUDE) <= 5);
        memcpy(request + 1, packet + 1, HEADER_SIZE - 1);
        program();
        assert_memory_equal(packet + 1, request + 1, HEADER_SIZE - 1);
    }
}

#define ON_A_BOARD(test) cmocka_unit_test_setup_teardown(test, switch_on, switch_off)

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON_A_BOARD(k04_starts_with_its_defaults),
        ON_A_BOARD(k04_values_out_of_range_are_clamped),
        ON_A_BOARD(a_packet_in_pieces_changes_the_pacing),
        ON_A_BOARD(half_a_packet_does_not_spoil_a_later_one),
        ON_A_BOARD(any_packet_ends_as_settings_that_read_back_unchanged),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
