/* Lists that take a short cut give the same rows as a search of all, and do not read the past. */
#include "storage/db_state.h"
#include "storage/episodes.h"
#include "tests/unit/storage/history.h"

#define EPISODES 300

static void add_id(void *sum, int64_t id, const struct episode *episode)
{
    (void)episode;
    *(int64_t *)sum += id * id;
}

static void count_alert(void *count, const struct alert *alert)
{
    (void)alert;
    ++*(int64_t *)count;
}

TEST(a_range_has_every_episode_that_reaches_into_it)
{
    static const int64_t lengths_us[] = {0, MINUTE_US, HOUR_US, HOUR_US + 1, 2 * HOUR_US, DAY_US};
    uint64_t seed = 1;
    /* On whole hours, so that edges meet; and out of order, as after an import. */
    for (int i = 0; i < EPISODES; i++) {
        struct episode episode = {.kind = EPISODE_AF, .state = EPISODE_ENDED};
        episode.start_us = T0_US + random_between(&seed, 0, 2000) * HOUR_US;
        episode.end_us = episode.start_us + lengths_us[random_next(&seed) % COUNT_OF(lengths_us)];
        episodes_put(db, device_id, &episode);
    }
    for (int i = 0; i < 2000; i++) {
        int64_t from_us =
            T0_US + random_between(&seed, -9, 2040) * HOUR_US + random_between(&seed, -1, 1);
        struct span range = {from_us, from_us + random_between(&seed, 1, 30) * HOUR_US};
        struct page page = {0};
        int64_t sum = 0;
        do {
            page = (struct page){.range = range, .after = page.next, .limit = 2};
            episodes_each(db, device_id, NULL, &page, add_id, &sum);
        } while (page.next);
        assert_int_equal(
            sum,
            SQL_INTEGER(db, "SELECT sum(id * id) FROM episodes WHERE end_us >= ? AND start_us < ?",
                        INT(range.start_us), INT(range.end_us)));
    }
}

static int64_t alerts_matching(struct alert_filter filter)
{
    int64_t count = 0;
    alerts_each(db, &filter, &(struct page){.range = ALL_TIME, .limit = 9}, count_alert, &count);
    return count;
}

static int count_step(void *steps)
{
    ++*(int64_t *)steps;
    return 0;
}

/* In SQLite's own steps, for what a start reads and a dashboard polls. */
static int64_t cost_of_the_present(void)
{
    int64_t steps = 0, sum = 0;
    sqlite3_progress_handler(db->handle, 1, count_step, &steps);
    episodes_interrupt(db, device_id, add_id, &sum);
    episodes_each(db, device_id, NULL, &(struct page){.range = {T0_US, INT64_MAX}, .limit = 9},
                  add_id, &sum);
    assert_int_not_equal(sum, 0);
    assert_int_equal(alerts_matching((struct alert_filter){.state = "open"}), 1);
    assert_int_equal(alerts_matching((struct alert_filter){.state = "acknowledged"}), 0);
    assert_int_equal(
        alerts_matching((struct alert_filter){.severity = "red", .acknowledged = "false"}), 1);
    sqlite3_progress_handler(db->handle, 0, NULL, NULL);
    return steps;
}

TEST(the_past_adds_nothing_to_the_cost_of_the_present)
{
    struct alert alert;
    struct condition vf = {ALERT_VF, SEVERITY_RED, true, T0_US, T0_US, "VF", {0}};
    struct episode episode = {.kind = EPISODE_AF, .state = EPISODE_ENDED};
    for (int64_t minute = -500; minute < 0; minute++) {
        episode.start_us = episode.end_us = T0_US - DAY_US + minute * MINUTE_US;
        episodes_put(db, device_id, &episode);
        pause_in(minute);
    }
    episode.start_us = episode.end_us = T0_US;
    episodes_put(db, device_id, &episode);
    assert_true(alerts_apply(db, "chest", &vf, T0_US, &alert));
    cost_of_the_present(); /* prepares the statements */
    assert_in_range(cost_of_the_present(), 1, 499);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        STORE_TEST(a_range_has_every_episode_that_reaches_into_it),
        STORE_TEST(the_past_adds_nothing_to_the_cost_of_the_present),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
