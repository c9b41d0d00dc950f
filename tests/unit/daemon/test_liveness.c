#include <string.h>

#include "daemon/liveness.h"
#include "tests/unit/support/test.h"

TEST(a_frame_cut_off_is_silence_but_bytes_that_go_on_are_undecodable)
{
    struct liveness liveness = {0};
    liveness_hear(&liveness, US_PER_S, true, 10 * US_PER_S);
    liveness_receive(&liveness);
    liveness_wait(&liveness, 5 * US_PER_S);
    assert_non_null(strstr(liveness_cause(&liveness), "nothing is being sent"));
    liveness_receive(&liveness);
    assert_non_null(strstr(liveness_cause(&liveness), "cannot be decoded"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_frame_cut_off_is_silence_but_bytes_that_go_on_are_undecodable),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
