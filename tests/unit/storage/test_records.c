/* The small tables: episodes, the outbox, changes, tokens, devices and their settings. */
#include <string.h>

#include "storage/changes.h"
#include "storage/episodes.h"
#include "storage/outbox.h"
#include "storage/tokens.h"
#include "tests/unit/storage/store.h"

static char seen[256];

static void expect_seen(const char *expected)
{
    assert_string_equal(seen, expected);
    seen[0] = '\0';
}

static void note_episode(void *context, int64_t id, const struct episode *episode)
{
    text_append(context, sizeof seen, "%d %s to %d;", (int)id, episode_state_names[episode->state],
                (int)episode->end_us);
}

TEST(an_episode_is_updated_in_place_and_interrupted_after_a_crash)
{
    struct episode pause = {EPISODE_PAUSE, EPISODE_ONGOING, 10, 13, 0, false, "", 0};
    struct episode slow = {EPISODE_BRADYCARDIA, EPISODE_ONGOING, 10, 40, 35, false, "", 0};
    assert_int_equal(episodes_put(db, device_id, &pause), 1);
    assert_int_equal(episodes_put(db, device_id, &slow), 2);
    pause.state = EPISODE_ENDED;
    pause.end_us = 14;
    assert_int_equal(episodes_put(db, device_id, &pause), 1);
    store_reopen();
    episodes_interrupt(db, device_id, note_episode, seen);
    expect_seen("2 interrupted to 40;");

    struct page page = {.range = ALL_TIME, .limit = 1};
    episodes_each(db, device_id, NULL, &page, note_episode, seen);
    expect_seen("1 ended to 14;");
    page = (struct page){.range = ALL_TIME, .after = page.next, .limit = 1};
    episodes_each(db, device_id, NULL, &page, note_episode, seen);
    expect_seen("2 interrupted to 40;");
    assert_int_equal(page.next, 0);
    episodes_each(db, device_id, NULL, &(struct page){.range = {20, 21}, .limit = 9}, note_episode,
                  seen);
    expect_seen("2 interrupted to 40;");
    episodes_each(db, device_id, "pause", &(struct page){.range = ALL_TIME, .limit = 9},
                  note_episode, seen);
    expect_seen("1 ended to 14;");
}

static void note_message(void *context, int64_t id, const char *topic, const char *payload)
{
    text_append(context, sizeof seen, "%d %s %s;", (int)id, topic, payload);
}

TEST(the_outbox_keeps_its_order_and_never_uses_an_id_again)
{
    outbox_add(db, "t", "a");
    outbox_add(db, "u", "b");
    outbox_add(db, "t", "c");
    outbox_remove(db, 3);
    store_reopen();
    outbox_add(db, "t", "d");
    assert_int_equal(outbox_count(db), 3);
    outbox_each(db, 0, 2, note_message, seen);
    expect_seen("1 t a;2 u b;");
    outbox_each(db, 2, 2, note_message, seen);
    expect_seen("4 t d;");
}

static void note_change(void *context, const struct change *change)
{
    text_append(context, sizeof seen, "%d %s %s %s;", (int)change->seq, change->type,
                change->device, change->body);
}

TEST(changes_follow_their_commits_and_not_the_clock)
{
    char before[INSTANCE_SIZE], after[INSTANCE_SIZE];
    changes_instance(db, before);
    assert_int_equal(changes_last(db), 0);
    changes_add(db, &(struct change){0, T0_US, "alert", "a", "{}"});
    store_reopen();
    changes_add(db, &(struct change){0, 5, "episode", "b", "[]"});
    changes_each(db, (struct change_filter){0}, &(struct page){.limit = 9}, note_change, seen);
    expect_seen("1 alert a {};2 episode b [];");
    changes_each(db, (struct change_filter){0}, &(struct page){.after = 1, .limit = 9}, note_change,
                 seen);
    expect_seen("2 episode b [];");
    assert_int_equal(changes_last(db), 2);

    /* The second was made under a clock that had jumped back, and must not go before the first. */
    changes_trim(db, T0_US, 9);
    assert_int_equal(changes_trimmed(db), 0);
    changes_trim(db, T0_US, 1);
    assert_int_equal(changes_trimmed(db), 1);
    changes_trim(db, T0_US, 9);
    assert_int_equal(changes_trimmed(db), 2);
    changes_add(db, &(struct change){0, T0_US, "alert", "a", "{}"});
    assert_int_equal(changes_trimmed(db), 2);
    assert_int_equal(changes_last(db), 3);
    changes_instance(db, after);
    assert_int_equal(strlen(before), 8);
    assert_string_equal(before, after);
}

TEST(a_token_names_its_holder_until_it_expires_or_is_revoked_and_is_not_stored)
{
    char token[TOKEN_SIZE];
    struct identity who;
    struct error why;
    const struct holder ward = {.identity = {"ward", ROLE_CLINICIAN, HOLDER_TOKEN, 0, T0_US}};
    assert_true(holders_add(db, &ward, &why));
    assert_false(holders_add(db, &ward, &why));
    tokens_issue(db, &ward.identity, token);
    assert_false(tokens_identify(db, "", 0, &who));
    store_close();

    static char bytes[1 << 19];
    size_t size = store_read_file(bytes, sizeof bytes);
    assert_non_null(memmem(bytes, size, "ward", 4));
    assert_null(memmem(bytes, size, token + 3, 16));

    store_open();
    assert_true(tokens_identify(db, token, T0_US - 1, &who));
    assert_true(who.role == ROLE_CLINICIAN && strcmp(who.name, "ward") == 0);
    assert_false(tokens_identify(db, token, T0_US, &who));
    holders_remove(db, "ward");
    assert_false(tokens_identify(db, token, T0_US - 1, &who));
}

TEST(a_former_channel_stays_behind_the_present_ones)
{
    struct stored_channel channels[3];
    devices_register(db, "chest", "text",
                     &(struct signal_layout){500, 1, {{"II", CHANNEL_ECG, 2, 0}}});
    assert_int_equal(devices_channels(db, device_id, channels, COUNT_OF(channels)), 2);
    assert_string_equal(channels[0].name, "II");
    assert_true(channels[1].id == channel.id && channels[1].rate_hz == 360);
    assert_int_equal(devices_find(db, "other"), 0);
}

TEST(settings_are_stored_only_when_they_change)
{
    struct parameters settings = {0}, back;
    assert_false(devices_settings(db, device_id, &back));
    parameters_set_word(&settings, "mode", "VVI");
    parameters_set_number(&settings, "lrl", 60);
    assert_true(devices_put_settings(db, device_id, T0_US, &settings));
    assert_false(devices_put_settings(db, device_id, T0_US, &settings));
    parameters_set_number(&settings, "lrl", 62.5);
    assert_true(devices_put_settings(db, device_id, T0_US - 1, &settings));
    assert_true(devices_settings(db, device_id, &back) && parameters_equal(&settings, &back));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        STORE_TEST(an_episode_is_updated_in_place_and_interrupted_after_a_crash),
        STORE_TEST(the_outbox_keeps_its_order_and_never_uses_an_id_again),
        STORE_TEST(changes_follow_their_commits_and_not_the_clock),
        STORE_TEST(a_token_names_its_holder_until_it_expires_or_is_revoked_and_is_not_stored),
        STORE_TEST(a_former_channel_stays_behind_the_present_ones),
        STORE_TEST(settings_are_stored_only_when_they_change),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
