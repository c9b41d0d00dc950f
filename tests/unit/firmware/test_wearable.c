#include "tests/unit/support/test.h"

#include "firmware/wearable/wearable.h"

/* Holds the contact for so long, and returns how many presses that made. */
static int hold(struct button *button, bool down, int64_t length_ms, uint32_t *now_ms)
{
    int presses = 0;
    for (; length_ms > 0; length_ms--)
        presses += button_read(button, down, (*now_ms)++);
    return presses;
}

TEST(a_press_counts_once_however_it_bounces_and_a_brush_never)
{
    uint64_t seed = 1;
    struct button button = {0};
    uint32_t now_ms = UINT32_MAX - 5000;
    for (int round = 0; round < 400; round++) {
        bool down = round % 2 == 0;
        int presses = 0;
        for (int64_t bounces = random_between(&seed, 0, 6); bounces > 0; bounces--) {
            presses += hold(&button, down, random_between(&seed, 1, BUTTON_SETTLE_MS), &now_ms);
            presses += hold(&button, !down, random_between(&seed, 1, 100), &now_ms);
        }
        assert_int_equal(presses, 0);
        int64_t length_ms = random_between(&seed, BUTTON_SETTLE_MS + 1, 3000);
        assert_int_equal(hold(&button, down, length_ms, &now_ms), down);
    }
}

static void count_up(void *context, uint8_t *bytes, size_t count)
{
    (void)context;
    for (size_t i = 0; i < count; i++)
        bytes[i] = (uint8_t)i;
}

static uint16_t started_rate_hz(uint16_t rate_hz, uint32_t link_bytes_per_s)
{
    static struct wearable shirt;
    static uint8_t log[EVENT_LOG_SIZE_MIN], key[LINK_KEY_BYTES];
    struct wearable_setup setup = {.link = {.serial = "1",
                                            .key = key,
                                            .random = count_up,
                                            .log_memory = log,
                                            .log_size = sizeof log},
                                   .lead_names = {"I", "II", "V1", "V5"},
                                   .rate_hz = rate_hz,
                                   .link_bytes_per_s = link_bytes_per_s};
    return wearable_start(&shirt, &setup, 0);
}

TEST(a_rate_that_cannot_fit_is_lowered_or_refused)
{
    assert_int_equal(started_rate_hz(1000, 11520), 1000);
    assert_int_equal(started_rate_hz(2000, UINT32_MAX), 1000);
    assert_int_equal(started_rate_hz(250, 960), 250);
    assert_int_equal(started_rate_hz(500, 960), 131);
    assert_int_equal(started_rate_hz(500, 480), 0);
    assert_int_equal(started_rate_hz(100, 0), 0);
    assert_int_equal(started_rate_hz(99, 11520), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_press_counts_once_however_it_bounces_and_a_brush_never),
        cmocka_unit_test(a_rate_that_cannot_fit_is_lowered_or_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
