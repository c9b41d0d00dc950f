#include <string.h>

#include "core/memory.h"
#include "formats/pdf/report.h"
#include "formats/pdf/wording.h"
#include "tests/unit/support/test.h"

TEST(a_missing_font_is_named_and_found_once_it_is_there)
{
    AUTO_FREE struct followup_report *report = memory_new(1, sizeof *report);
    struct pdf pdf;
    struct error error;
    text_copy(report->subject.font_folder, NAME_SIZE, "/nonexistent");
    assert_false(followup_report_print(report, &pdf, &error));
    assert_string_equal(error.message, "the font /nonexistent/DejaVuSans.ttf cannot be read; "
                                       "install fonts-dejavu-core");
    text_copy(report->subject.font_folder, NAME_SIZE, FONT_FOLDER);
    assert_true(followup_report_print(report, &pdf, &error));
    assert_memory_equal(pdf.bytes, "%PDF", strlen("%PDF"));
    free(pdf.bytes);
}

TEST(a_little_is_never_rounded_to_none_or_all)
{
    assert_string_equal(phrase_percent(0, 1e5).text, "0.0 %");
    assert_string_equal(phrase_percent(1, 1e5).text, "< 0.1 %");
    assert_string_equal(phrase_percent(99999, 1e5).text, "> 99.9 %");
    assert_string_equal(phrase_percent(0, 0).text, "not measured");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_missing_font_is_named_and_found_once_it_is_there),
        cmocka_unit_test(a_little_is_never_rounded_to_none_or_all),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
