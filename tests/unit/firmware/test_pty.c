/* The direction that replay does not use; tests/system/test_replay.py covers the other. */
#include "tests/unit/support/test.h"

#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#include "core/text.h"
#include "core/timestamp.h"
#include "firmware/bench/pty.h"

TEST(every_byte_value_comes_in_unchanged_and_silence_times_out)
{
    char folder[] = "/tmp/pacegate-pty-XXXXXX";
    assert_non_null(mkdtemp(folder));
    char link[NAME_SIZE];
    text_format(link, sizeof link, "%s/port", folder);
    struct error error;
    struct pty *pty = pty_open(link, &error);
    assert_non_null(pty);

    uint8_t byte;
    size_t size;
    int64_t until_us = pty_clock_us(pty) + 25 * US_PER_MS;
    assert_int_equal(pty_read(pty, &byte, 1, &size, until_us, &error), PTY_OK);
    assert_int_equal(size, 0);
    assert_true(pty_clock_us(pty) >= until_us);

    int port = open(link, O_WRONLY | O_NOCTTY);
    for (int value = 0; value <= UINT8_MAX; value++) {
        assert_int_equal(write(port, &(uint8_t){(uint8_t)value}, 1), 1);
        assert_int_equal(pty_read(pty, &byte, 1, &size, INT64_MAX, &error), PTY_OK);
        assert_int_equal(size, 1);
        assert_int_equal(byte, value);
    }
    close(port);
    pty_close(pty);
    assert_int_equal(rmdir(folder), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_byte_value_comes_in_unchanged_and_silence_times_out),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
