#include "tests/unit/support/test.h"

#include "formats/channel.h"

TEST(unit_and_label_decide_what_is_an_ecg)
{
    static const struct {
        const char *label, *unit;
        enum channel_kind kind;
        float uv_per_count;
    } cases[] = {
        {"MLII", "mV", CHANNEL_ECG, 500},        {"", "mv", CHANNEL_ECG, 500},
        {"aVR", "\u00b5V", CHANNEL_ECG, 0.5F},   {"heart", "V", CHANNEL_ECG, 5e5F},
        {"ECG thorax", "uV", CHANNEL_ECG, 0.5F}, {"II", "mmHg", CHANNEL_OTHER, 1},
        {"RESP", "mV", CHANNEL_OTHER, 500},      {"left EOG", "uV", CHANNEL_OTHER, 0.5F},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct channel channel = channel_from_label(cases[i].label, cases[i].unit, 2, 0);
        assert_int_equal(channel.kind, cases[i].kind);
        assert_float_equal(channel.uv_per_count, cases[i].uv_per_count, 0);
    }
}

TEST(a_channel_is_found_by_its_name_or_its_label)
{
    struct signal_layout layout = {
        .channel_count = 4,
        .channels = {{.name = "ECG"}, {.name = "ecg"}, {.name = "(sig 0, fmt 8)"}, {.name = ""}},
    };
    channels_tidy_names(&layout);
    assert_string_equal(channels_list(&layout).text, "ECG, ecg_2, sig_0_fmt_8, signal4");
    assert_int_equal(channels_find(&layout, "ECG_2"), 1);
    assert_int_equal(channels_find(&layout, "(sig 0, fmt 8)"), 2);
    assert_int_equal(channels_find(&layout, "V5"), -1);
}

TEST(any_labels_become_distinct_names)
{
    static const char alphabet[] = "aA_2 ,\xff";
    uint64_t seed = 2;
    for (int round = 0; round < 2000; round++) {
        struct signal_layout layout = {.channel_count = CHANNELS_MAX};
        for (size_t i = 0; i < CHANNELS_MAX; i++)
            for (int64_t at = random_between(&seed, 0, round % NAME_SIZE); at-- > 0;)
                layout.channels[i].name[at] =
                    alphabet[random_between(&seed, 0, round % (int)(sizeof alphabet - 1))];
        channels_tidy_names(&layout);
        for (size_t i = 0; i < CHANNELS_MAX; i++) {
            assert_true(text_is_name(layout.channels[i].name));
            assert_int_equal(channels_find(&layout, layout.channels[i].name), i);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(unit_and_label_decide_what_is_an_ecg),
        cmocka_unit_test(a_channel_is_found_by_its_name_or_its_label),
        cmocka_unit_test(any_labels_become_distinct_names),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
