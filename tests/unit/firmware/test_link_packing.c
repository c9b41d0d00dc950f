#include "firmware/link/device.h"
#include "firmware/link/packing.h"
#include "tests/unit/support/test.h"

enum {
    ROOM = 180,
    SAMPLES = PACKED_FRAMES_MAX * LINK_SIGNALS_MAX
};

TEST(any_signal_comes_back_and_any_damage_is_safe)
{
    for (uint64_t round = 0, seed = 1; round < 2000; round++) {
        int16_t frames[SAMPLES], back[SAMPLES];
        uint8_t bytes[ROOM], channels = (uint8_t)random_between(&seed, 1, LINK_SIGNALS_MAX);
        int64_t swing = (1 << random_between(&seed, 0, 15)) - 1;
        for (size_t i = 0; i < SAMPLES; i++) {
            int64_t most = random_between(&seed, 0, 199) ? swing : INT16_MAX;
            frames[i] = (int16_t)random_between(&seed, -most, most);
        }
        frames[random_between(&seed, 0, 400)] = LINK_ELECTRODE_OFF;
        struct field_writer writer = {.bytes = bytes, .size = sizeof bytes};
        size_t count =
            packing_write(&writer, frames, (size_t)random_between(&seed, 1, 255), channels);
        struct field_reader reader = {.bytes = bytes, .left = writer.length}, again = reader;
        assert_true(count > 0 && !writer.failed);
        assert_int_equal(packing_read(&reader, back, channels), count);
        assert_int_equal(reader.left, 0);
        assert_memory_equal(frames, back, count * channels * sizeof *frames);

        bytes[random_next(&seed) % writer.length] = (uint8_t)random_next(&seed);
        count = packing_read(&again, back, channels);
        assert_int_equal(count == 0, again.failed);
    }
}

TEST(the_manuals_example_is_right)
{
    static const int16_t frames[] = {100, 101, 103, 104, 104, 106, 107, 108, 110, 111};
    static const uint8_t expected[] = {0x0a, 0x21, 0xc8, 0x01, 0x99, 0x30, 0xc9, 0x04};
    uint8_t bytes[ROOM];
    struct field_writer writer = {.bytes = bytes, .size = sizeof bytes};
    assert_int_equal(packing_write(&writer, frames, 10, 1), 10);
    assert_int_equal(writer.length, sizeof expected);
    assert_memory_equal(bytes, expected, sizeof expected);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_signal_comes_back_and_any_damage_is_safe),
        cmocka_unit_test(the_manuals_example_is_right),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
