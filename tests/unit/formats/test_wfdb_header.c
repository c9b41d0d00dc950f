#include "tests/unit/support/test.h"

#include <math.h>
#include <string.h>

#include "formats/wfdb/header.h"

static const char full[] = "# a comment\r\n"
                           "rec 2 250/128(3) 900 05:05:15 1/05/2000 \r\n"
                           "\r\n"
                           "rec.mat\t16x2:3+24 1.25e+03(-161790)/uV 16 7 -5 64292 0 lead one \r\n"
                           "rec.dat 212 0 11 1024";

static struct wfdb_header header;
static struct error error;

static bool parse(const char *text)
{
    char copy[512];
    text_copy(copy, sizeof copy, text);
    return wfdb_header_parse(copy, &header, &error);
}

TEST(every_field_is_read)
{
    assert_true(parse(full));
    assert_float_equal(header.rate_hz, 250, 0);
    assert_int_equal(header.frame_count, 900);
    const struct wfdb_signal *signal = &header.signals[0];
    assert_string_equal(signal->file, "rec.mat");
    assert_int_equal(signal->format, 16);
    assert_int_equal(signal->samples_per_frame, 2);
    assert_int_equal(signal->skew_frames, 3);
    assert_int_equal(signal->offset_bytes, 24);
    assert_int_equal(signal->initial_value, -5);
    assert_int_equal(signal->checksum, 64292);
    assert_int_equal(signal->channel.baseline, -161790);
    assert_float_equal(signal->channel.uv_per_count, 0.0008, 1e-9);
    assert_string_equal(signal->channel.name, "lead one");
}

TEST(what_is_left_out_has_its_default)
{
    assert_true(parse("rec 2\nrec.dat 16\nrec.dat 16 0 11 1024\n"));
    assert_float_equal(header.rate_hz, 250, 0);
    assert_int_equal(header.frame_count, 0);
    assert_float_equal(header.signals[0].channel.uv_per_count, 5, 0);
    assert_float_equal(header.signals[1].channel.uv_per_count, 5, 0);
    assert_int_equal(header.signals[1].channel.baseline, 1024);
    assert_int_equal(header.signals[1].initial_value, 1024);
}

TEST(a_fault_is_named_with_its_line)
{
    static const char *const cases[][2] = {
        {"# nothing\n", "empty"},
        {"time,mV\n", "line 1: not a WFDB header"},
        {"rec/0 7 125\n", "number of segments"},
        {"rec 0 250\n", "no signals"},
        {"rec 17 250\n", "limit of 16"},
        {"rec 1 0\n", "above 0"},
        {"rec 1 513,625\n", "decimal point"},
        {"rec 1 250 -1\n", "number of samples"},
        {"rec 2\na.dat 16\n", "truncated: it describes 1 of its 2"},
        {"rec 1\na.dat 16\na.dat 16\n", "line 3: more signals"},
        {"rec 1\r\n\r\na.dat\r\n", "line 3: expected a file name and a signal format"},
        {"rec 1\na.dat 16 nan\n", "'nan' is not a valid gain"},
        {"rec 1\na.dat 16 200(4294967296)\n", "baseline"},
        {"rec 1\na.dat 16 200(0)uV\n", "a unit starts with '/'"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_false(parse(cases[i][0]));
        if (!strstr(error.message, cases[i][1]))
            fail_msg("'%s' lacks '%s'", error.message, cases[i][1]);
    }
}

TEST(a_damaged_header_is_refused_or_usable)
{
    static const char alphabet[] = "0123456789 \n\r/()x:+-e.#";
    uint64_t seed = 3;
    for (int round = 0; round < 20000; round++) {
        char text[sizeof full];
        memcpy(text, full, sizeof full);
        for (int i = 0; i < 3; i++)
            text[random_between(&seed, 0, sizeof full - 2)] =
                alphabet[random_between(&seed, 0, sizeof alphabet - 1)];
        if (!parse(text))
            continue;
        assert_true(header.rate_hz > 0 && header.frame_count >= 0);
        assert_in_range(header.signal_count, 1, CHANNELS_MAX);
        for (size_t i = 0; i < header.signal_count; i++)
            assert_true(isnormal(header.signals[i].channel.uv_per_count));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_field_is_read),
        cmocka_unit_test(what_is_left_out_has_its_default),
        cmocka_unit_test(a_fault_is_named_with_its_line),
        cmocka_unit_test(a_damaged_header_is_refused_or_usable),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
