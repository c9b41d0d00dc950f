#include "tests/unit/transports/capture.h"

#define OFF SAMPLE_MISSING

static const struct capture *run(size_t channel_count, const char *text)
{
    return capture_run("text", channel_count, text, strlen(text));
}

#define EXPECT(channel_count, text, dropped, ...)                                                  \
    expect(run(channel_count, text), dropped, (const int32_t[]){__VA_ARGS__},                      \
           sizeof((const int32_t[]){__VA_ARGS__}))

static void expect(const struct capture *got, size_t dropped, const int32_t *samples, size_t size)
{
    assert_int_equal(got->sample_count, size / sizeof *samples);
    assert_memory_equal(got->samples, samples, size);
    assert_int_equal(got->dropped_frames, dropped);
}

TEST(any_line_end_and_separator_will_do)
{
    EXPECT(1, "1\n2\r\n3\r\r\n \t\n-4\r+5\n", 0, 1, 2, 3, -4, 5);
    EXPECT(2, "1,2\n3 4\n 5 ,\t6 \n7,8,\n", 0, 1, 2, 3, 4, 5, 6, 7, 8);
    EXPECT(2, "2147483647,-2147483647\n", 0, INT32_MAX, -INT32_MAX);
}

TEST(a_mark_means_that_leads_are_off)
{
    EXPECT(3, "!\n1,!,3\n", 0, OFF, OFF, OFF, 1, OFF, 3);
}

TEST(a_bad_line_is_one_dropped_frame_in_its_place)
{
    static const char *const lines[] = {"3",      "3,4,5",        "3,,4",          ",3,4", "3.5,4",
                                        "3-4",    "-,4",          "ready",         "!!",   "3,4x",
                                        "3,\xff", "3,2147483648", "3,-2147483648", "+-3,4"};
    for (size_t i = 0; i < COUNT_OF(lines); i++) {
        char text[64];
        text_format(text, sizeof text, "1,2\r\n%s\r\n5,6\r\n", lines[i]);
        EXPECT(2, text, 1, 1, 2, 5, 6);
        assert_int_equal(run(2, text)->dropped_bytes, strlen(lines[i]));
        assert_int_equal(run(2, text)->samples_before_last_drop, 2);
    }
    assert_int_equal(capture_run("text", 1, "1\0\n", 3)->dropped_frames, 1);
}

TEST(an_overlong_line_is_dropped_whole)
{
    char text[2100];
    text_format(text, sizeof text, "1\n%02000d\n2\n", 7);
    EXPECT(1, text, 1, 1, 2);
    assert_int_equal(run(1, text)->dropped_bytes, 2000);
}

TEST(a_last_line_without_its_end_is_dropped)
{
    EXPECT(1, "1020\n10", 1, 1020);
}

TEST(a_first_line_that_lost_its_start_is_dropped)
{
    EXPECT(1, "23\n1022\n1020\n1021\n1019\n", 1, 1022, 1020, 1021, 1019);
    EXPECT(1, "8\n1001\n1003\n", 1, 1001, 1003);
    EXPECT(1, "300\n-301\n-303\n", 1, -301, -303);
    EXPECT(2, "12,7\n510,7\n511,7\n", 1, 510, 7, 511, 7);
}

TEST(a_first_line_that_may_be_whole_is_kept)
{
    EXPECT(1, "23\n", 0, 23);
    EXPECT(1, "99\n101\n101\n", 0, 99, 101, 101);
    EXPECT(1, "23\n323\n600\n900\n", 0, 23, 323, 600, 900); /* on a steep slope */
    EXPECT(1, "523\n1020\n1020\n", 0, 523, 1020, 1020);     /* no lost digit would explain it */
    EXPECT(1, "-23\n-1022\n-1020\n", 0, -23, -1022, -1020);
    EXPECT(1, "\n23\n1022\n1020\n", 0, 23, 1022, 1020);
    assert_int_equal(run(1, "995\n996\n995\n")->samples_before_close, 3);
}

TEST(lines_come_back_from_between_garbage)
{
    uint64_t seed = 1;
    static char text[40000];
    int32_t sent[1000];
    size_t garbled = 0;
    for (size_t i = 0; i < COUNT_OF(sent); i++) {
        sent[i] = (int32_t)random_between(&seed, -100000, 100000);
        text_append(text, sizeof text, "%d\r\n", sent[i]);
        if (random_between(&seed, 0, 99) == 0) {
            text_append(text, sizeof text, "1%c2\n", (int)random_between(&seed, 'A', 255));
            garbled++;
        }
    }
    assert_true(garbled > 0);
    expect(run(1, text), garbled, sent, sizeof sent);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_line_end_and_separator_will_do),
        cmocka_unit_test(a_mark_means_that_leads_are_off),
        cmocka_unit_test(a_bad_line_is_one_dropped_frame_in_its_place),
        cmocka_unit_test(an_overlong_line_is_dropped_whole),
        cmocka_unit_test(a_last_line_without_its_end_is_dropped),
        cmocka_unit_test(a_first_line_that_lost_its_start_is_dropped),
        cmocka_unit_test(a_first_line_that_may_be_whole_is_kept),
        cmocka_unit_test(lines_come_back_from_between_garbage),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
