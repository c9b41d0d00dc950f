#include "tests/unit/firmware/link_pair.h"

/* The promises of docs/link.md. */
enum {
    AFTER_GATEWAY_RESTART_MS = 500,
    AFTER_DEVICE_RESTART_MS = 3600,
    AFTER_ANYTHING_MS = 14000
};

static struct pair pair;
static struct side *const device = &pair.device, *const gateway = &pair.gateway;

TEST(a_session_names_the_device_and_outlasts_idleness)
{
    pair_start(&pair);
    assert_false(side_send(device) || side_send(gateway));
    pair_run(&pair, 60000);
    assert_talking(&pair);
    assert_memory_equal(&gateway->device, &pair_identity, sizeof pair_identity);
    assert_int_equal(gateway->opened + device->opened, 2);
    assert_int_equal(gateway->dropped_bytes + device->dropped_bytes, 0);
    assert_null(memmem(device->recording.bytes, device->recording.count, "SN-1", 4));
}

TEST(a_message_has_a_limit_and_a_fixed_overhead)
{
    static const uint8_t bytes[LINK_MESSAGE_MAX + 1];
    pair_connect(&pair);
    assert_false(link_channel_send(&device->channel, bytes, 0));
    assert_false(link_channel_send(&device->channel, bytes, sizeof bytes));
    assert_true(link_channel_send(&device->channel, bytes, LINK_MESSAGE_MAX));
    assert_int_equal(device->out.count, LINK_MESSAGE_MAX + 28);
}

TEST(a_bridges_chatter_costs_no_message)
{
    static const char chatter[] = "OK+CONNAT+NAME?\r\n";
    pair_connect(&pair);
    size_t total = 0;
    for (int repeats = 1; repeats < 40; repeats++) {
        for (int i = 0; i < repeats; i++, total += sizeof chatter - 1)
            line_add(&device->out, (const uint8_t *)chatter, sizeof chatter - 1);
        assert_talking(&pair);
    }
    assert_int_equal(gateway->dropped_bytes, total);
}

TEST(a_wrong_key_is_named_and_opens_nothing)
{
    static const uint8_t other_key[LINK_KEY_BYTES] = {1, 2, 3, [LINK_KEY_BYTES - 1] = 1};
    pair_start(&pair);
    device->setup.key = other_key;
    side_boot(device);
    pair_run(&pair, 2000);
    assert_int_equal(gateway->refusals[LINK_WRONG_KEY], 4);
    assert_int_equal(gateway->opened + device->opened + gateway->dropped_bytes, 0);
}

TEST(versions_must_overlap_and_cannot_be_altered_on_the_way)
{
    pair_start(&pair);
    device->channel.own.lowest_version = device->channel.own.highest_version = 2;
    pair_run(&pair, STEP_MS);
    assert_int_equal(gateway->refusals[LINK_WRONG_VERSION], 1);
    assert_int_equal(gateway->opened + device->opened, 0);
    device->channel.own.lowest_version = 1;
    pair_run(&pair, 500);
    assert_talking(&pair);

    pair_start(&pair);
    gateway->channel.own.highest_version = 2;
    pair_tick(&pair);
    gateway->channel.own.highest_version = 1;
    pair_run(&pair, STEP_MS);
    assert_int_equal(gateway->opened + device->opened, 0);
}

TEST(either_side_may_restart)
{
    pair_connect(&pair);
    side_boot(gateway);
    pair_run(&pair, AFTER_GATEWAY_RESTART_MS);
    assert_talking(&pair);
    side_boot(device);
    pair_run(&pair, AFTER_DEVICE_RESTART_MS);
    assert_talking(&pair);
    assert_int_equal(pair_refusals(&pair, LINK_REPLAY), 0);
}

TEST(a_recording_is_refused_in_its_session_and_in_any_later_one)
{
    pair_connect(&pair);
    const struct line from_device = device->recording, from_gateway = gateway->recording;
    for (int restarts = 0; restarts < 4; restarts++) {
        if (restarts & 1)
            side_boot(gateway);
        if (restarts & 2)
            side_boot(device);
        for (int in_session = 0; in_session < 2; in_session++) {
            unsigned before = gateway->opened + device->opened;
            gateway->refusals[LINK_REPLAY] = device->refusals[LINK_REPLAY] = 0;
            side_feed(gateway, &from_device);
            side_feed(device, &from_gateway);
            assert_true(gateway->refusals[LINK_REPLAY] > 0 && device->refusals[LINK_REPLAY] > 0);
            assert_int_equal(gateway->opened + device->opened, before);
            pair_run(&pair, AFTER_ANYTHING_MS);
            assert_talking(&pair);
            assert_true(!in_session || gateway->opened + device->opened == before);
        }
    }
}

/* Each frame of the recording, with one bit changed and the CRC made right again. */
static void feed_altered(struct side *to, const struct line *recording, uint64_t *seed)
{
    struct frame_reader reader = {0};
    for (size_t i = 0; i < recording->count; i++) {
        struct frame_found found = frame_read(&reader, recording->bytes[i]);
        if (found.count == 0)
            continue;
        uint8_t frame[FRAME_BYTES_MAX];
        found.content[random_next(seed) % found.count] ^= (uint8_t)(1 << random_next(seed) % 8);
        memcpy(frame + FRAME_CONTENT_AT, found.content, found.count);
        size_t count = random_next(seed) % 4 ? found.count : 1 + random_next(seed) % found.count;
        link_channel_feed(&to->channel, frame, frame_wrap(frame, count));
    }
}

TEST(altered_and_reflected_frames_leave_a_session_alone)
{
    uint64_t seed = 1;
    pair_connect(&pair);
    const struct line recordings[] = {device->recording, gateway->recording};
    for (int i = 0; i < 400; i++) {
        feed_altered(i % 2 ? device : gateway, &recordings[i / 2 % 2], &seed);
        side_feed(device, &recordings[0]);
        assert_talking(&pair);
    }
    assert_int_equal(gateway->opened + device->opened, 2);
    assert_int_equal(pair_refusals(&pair, LINK_WRONG_KEY), 0);
}

TEST(a_message_that_is_altered_before_it_first_arrives_is_refused)
{
    uint64_t seed = 2;
    pair_connect(&pair);
    for (int i = 0; i < 300; i++) {
        assert_true(side_send(device));
        feed_altered(gateway, &device->out, &seed);
        assert_int_not_equal(gateway->last_received, device->sent);
        deliver(device, gateway);
        assert_int_equal(gateway->last_received, device->sent);
    }
}

TEST(a_session_that_runs_out_of_numbers_is_replaced)
{
    pair_connect(&pair);
    device->channel.send_number = UINT32_MAX - 1;
    assert_talking(&pair);
    assert_false(side_send(device));
    pair_run(&pair, AFTER_DEVICE_RESTART_MS);
    assert_talking(&pair);
}

static void deliver_some(struct side *from, struct side *to, size_t count)
{
    count = count < from->out.count ? count : from->out.count;
    link_channel_feed(&to->channel, from->out.bytes, count);
    from->out.count -= count;
    memmove(from->out.bytes, from->out.bytes + count, from->out.count);
}

TEST(a_new_gateway_reaches_a_device_that_fills_a_slow_line)
{
    enum {
        BYTES_PER_STEP = 96
    };
    for (size_t room = FRAME_BYTES_MAX; room < 2000; room += 250) {
        pair_connect(&pair);
        device->room = room;
        for (int step = 0; step < 150; step++) {
            if (step == 30)
                side_boot(gateway);
            while (side_send(device))
                continue;
            pair_tick(&pair);
            deliver_some(device, gateway, BYTES_PER_STEP);
            deliver_some(gateway, device, BYTES_PER_STEP);
        }
        assert_int_equal(gateway->opened, 2);
        assert_int_equal(gateway->closed, 1);
        assert_int_equal(pair_refusals(&pair, LINK_REPLAY), 0);
    }
}

/* Drops, flips or repeats one byte in `rarity`. */
static void deliver_damaged(struct side *from, struct side *to, uint64_t rarity, uint64_t *seed)
{
    for (size_t i = 0; i < from->out.count; i++) {
        uint8_t bytes[] = {from->out.bytes[i], from->out.bytes[i]};
        size_t count = random_next(seed) % rarity ? 1 : 3 + random_next(seed) % 3;
        if (count == 4)
            bytes[0] ^= (uint8_t)(1 << random_next(seed) % 8);
        link_channel_feed(&to->channel, bytes, count % 3);
    }
    from->out.count = 0;
}

TEST(damage_and_restarts_never_corrupt_repeat_or_look_like_a_wrong_key)
{
    unsigned messages = 0, sessions = 0;
    for (uint64_t run = 0; run < 40; run++) {
        uint64_t seed = run, rarity = 20U << run % 8;
        pair_start(&pair);
        for (int step = 0; step < 400; step++) {
            pair_tick(&pair);
            struct side *side = random_next(&seed) % 2 ? device : gateway;
            if (random_next(&seed) % 80 == 0)
                side_boot(side);
            side_send(side);
            deliver_damaged(side, side == device ? gateway : device, rarity, &seed);
        }
        messages += gateway->messages + device->messages;
        sessions += gateway->opened;
        assert_true(gateway->dropped_bytes > 0);
        assert_int_equal(pair_refusals(&pair, LINK_WRONG_KEY), 0);
        assert_int_equal(pair_refusals(&pair, LINK_WRONG_VERSION), 0);
        pair_run(&pair, AFTER_ANYTHING_MS);
        assert_talking(&pair);
    }
    assert_true(messages > 2000 && sessions > 80);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_session_names_the_device_and_outlasts_idleness),
        cmocka_unit_test(a_message_has_a_limit_and_a_fixed_overhead),
        cmocka_unit_test(a_bridges_chatter_costs_no_message),
        cmocka_unit_test(a_wrong_key_is_named_and_opens_nothing),
        cmocka_unit_test(versions_must_overlap_and_cannot_be_altered_on_the_way),
        cmocka_unit_test(either_side_may_restart),
        cmocka_unit_test(a_recording_is_refused_in_its_session_and_in_any_later_one),
        cmocka_unit_test(altered_and_reflected_frames_leave_a_session_alone),
        cmocka_unit_test(a_message_that_is_altered_before_it_first_arrives_is_refused),
        cmocka_unit_test(a_session_that_runs_out_of_numbers_is_replaced),
        cmocka_unit_test(a_new_gateway_reaches_a_device_that_fills_a_slow_line),
        cmocka_unit_test(damage_and_restarts_never_corrupt_repeat_or_look_like_a_wrong_key),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
