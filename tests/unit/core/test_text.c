#include "tests/unit/support/test.h"

#include "core/text.h"

TEST(a_cut_never_splits_a_character)
{
    char text[6];
    text_copy(text, sizeof text, "abc\u20acd");
    assert_string_equal(text, "abc");
    text_copy(text, sizeof text, "ab\u20acd");
    assert_string_equal(text, "ab\u20ac");
}

TEST(control_characters_and_bad_utf8_are_masked)
{
    char text[] = "a\nb\x1b\xff\u00e9\xed\xa0\x80";
    text_make_printable(text);
    assert_string_equal(text, "a?b??\u00e9???");
    char high_control[] = "\xc2\x9bm\u00b0";
    text_make_printable(high_control);
    assert_string_equal(high_control, "??m\u00b0");
}

TEST(names_are_safe_in_topics_and_paths)
{
    const char *bad[] = {"", "a/b", "a+", "#", "a b", "..", "-a", "caf\u00e9"};
    assert_true(text_is_name("home-17.a_B"));
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        assert_false(text_is_name(bad[i]));
}

TEST(only_whole_decimal_numbers_are_read)
{
    const char *bad[] = {"", " 1", "1 ", "1x", "0x10", "nan", "inf", "1e999", "1,5"};
    int64_t integer;
    double number;
    assert_true(text_to_number("-2.5e1", &number) && number == -25);
    assert_true(text_to_integer("-12", &integer) && integer == -12);
    assert_false(text_to_integer("9223372036854775808", &integer));
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        assert_false(text_to_number(bad[i], &number) || text_to_integer(bad[i], &integer));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_cut_never_splits_a_character),
        cmocka_unit_test(control_characters_and_bad_utf8_are_masked),
        cmocka_unit_test(names_are_safe_in_topics_and_paths),
        cmocka_unit_test(only_whole_decimal_numbers_are_read),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
