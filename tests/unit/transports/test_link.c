#include "tests/unit/transports/link_rig.h"

static size_t count_events(const struct rig *rig, enum event_kind kind)
{
    size_t count = 0;
    for (size_t i = 0; i < rig->event_count; i++) {
        assert_true(i == 0 || rig->events[i].time_us >= rig->events[i - 1].time_us);
        count += rig->events[i].kind == kind;
    }
    return count;
}

static void survive(uint64_t seed)
{
    struct rig *rig = rig_new(seed, sizeof rig->log_memory, 250);
    uint8_t markers[1000];
    rig->damage_per_10k = (int)random_between(&seed, 5, 40);
    rig->sink_balks = true;
    for (size_t i = 0; i < COUNT_OF(markers); i++) {
        markers[i] = (uint8_t)random_between(&seed, 0, MARKER_KIND_COUNT - 1);
        link_endpoint_marker(&rig->endpoint, markers[i], rig->now_ms);
        int64_t fate = random_between(&seed, 0, 149);
        if (fate == 0)
            restart_device(rig, (uint32_t)random_next(&seed));
        if (fate == 1)
            restart_gateway(rig);
        rig->away = fate == 2 || (rig->away && fate > 5);
        rig->has_stored |= i % 200 == 0;
        rig_run(rig, (int)random_between(&seed, 0, 400));
    }
    rig->away = false;
    rig->damage_per_10k = 5;
    rig_run(rig, 60000);
    assert_int_equal(count_events(rig, EVENT_MARKER), COUNT_OF(markers));
    for (size_t i = 0, marker = 0; i < rig->event_count; i++) {
        assert_int_equal(rig->events[i].number, i);
        if (rig->events[i].kind == EVENT_MARKER)
            assert_int_equal(rig->events[i].marker, markers[marker++]);
    }
    assert_true(rig->sessions > 1 && !rig->has_stored && rig->committed.next_electrogram > 0);
    assert_int_equal(rig->endpoint.log.state.oldest.number, rig->event_count);
    rig_free(rig);
}

TEST(every_event_comes_once_through_damage_and_restarts)
{
    for (uint64_t seed = 1; seed <= 12; seed++)
        survive(seed);
}

TEST(a_full_log_drops_beats_first_and_says_so)
{
    struct rig *rig = rig_new(1, 1024, 250);
    rig->away = true;
    for (int i = 0; i < 400; i++) {
        link_endpoint_marker(&rig->endpoint, i % 100 == 99 ? MARK_NOISE : MARK_VP, rig->now_ms);
        rig_run(rig, 500);
    }
    link_endpoint_marker(&rig->endpoint, MARK_VP, rig->now_ms);
    restart_device(rig, 0);
    rig->away = false;
    rig_run(rig, 10000);
    int64_t lost = 0, rare = 0;
    for (size_t i = 0; i < rig->event_count; i++) {
        const struct device_event *event = &rig->events[i];
        rare += event->kind == EVENT_MARKER && event->marker == MARK_NOISE;
        if (event->kind == EVENT_LOSS) {
            lost += event->loss.count;
            assert_int_equal(event->loss.length_us, (event->loss.count - 1) * 500000);
        }
    }
    assert_int_equal(rare, 4);
    assert_in_range(count_events(rig, EVENT_MARKER), 180, 200);
    assert_int_equal((int64_t)count_events(rig, EVENT_MARKER) + lost, 401);
    rig_free(rig);
}

TEST(nothing_is_forgotten_before_it_is_committed)
{
    struct rig *rig = rig_new(1, 1024, 250);
    rig->no_commits = rig->has_stored = true;
    link_endpoint_marker(&rig->endpoint, MARK_VS, rig->now_ms);
    link_endpoint_marker(&rig->endpoint, 100, rig->now_ms); /* of a later version */
    rig_run(rig, 2 * FIRST_MS);
    link_endpoint_marker(&rig->endpoint, MARK_VP, rig->now_ms);
    rig_run(rig, 1000);
    assert_int_equal(count_events(rig, EVENT_MARKER), 2);
    assert_int_equal(rig->events[rig->event_count - 1].time_us - rig->events[0].time_us,
                     2 * FIRST_MS * 1000);
    assert_true(rig->has_stored && rig->taken.next_electrogram == 1);
    assert_int_equal(rig->endpoint.log.state.oldest.number, 0);
    rig_free(rig);
}

TEST(a_new_gateway_begins_at_the_oldest_and_a_lost_log_at_zero)
{
    struct rig *rig = rig_new(1, 1024, 250);
    rig_run(rig, 8000);
    rig->committed = (struct event_cursor){0};
    rig->committed_count = 0;
    restart_gateway(rig);
    rig_run(rig, 8000);
    assert_true(rig->event_count == 1 && rig->events[0].number > 0);
    uint64_t log = rig->taken.log;
    memset(rig->log_memory, 0, sizeof rig->log_memory);
    restart_device(rig, 0);
    rig_run(rig, 8000);
    assert_true(rig->taken.log != log && rig->event_count > 1 && rig->events[1].number == 0);
    rig_free(rig);
}

TEST(what_is_unknown_or_cut_short_is_passed_over)
{
    struct rig *rig = rig_new(1, 4096, 250);
    rig_run(rig, 5000);
    rig->bytes_a_s = 100000;
    for (unsigned type = 0; type <= UINT8_MAX; type++) {
        const uint8_t message[] = {(uint8_t)type, 0xff, 0xff};
        rig_run(rig, STEP_MS);
        assert_true(link_channel_send(&rig->endpoint.channel, message, sizeof message));
        if (type >= LINK_EVENT_FIRST_LONG)
            event_log_add(&rig->endpoint.log, RANK_RARE, (uint8_t)type, 0, message + 1, 2);
        if (type % 16 == 15)
            link_endpoint_marker(&rig->endpoint, MARK_VS, rig->now_ms);
    }
    rig_run(rig, 3000);
    assert_int_equal(count_events(rig, EVENT_MARKER), 16);
    assert_int_equal(count_events(rig, EVENT_MEASUREMENTS) + count_events(rig, EVENT_LOSS), 0);
    assert_int_equal(rig->sessions, 1);
    rig_free(rig);
}

TEST(settings_of_a_backlog_are_events_only)
{
    struct rig *rig = rig_new(1, 1024, 250);
    rig->away = true;
    rig_run(rig, 1000);
    device_program(rig, (uint16_t[]){1, 2510, 0});
    rig->away = false;
    rig_run(rig, 5000);
    assert_int_equal(count_events(rig, EVENT_SETTINGS), 3);
    assert_int_equal(rig->settings_calls, 1);
    assert_string_equal(parameters_find(&rig->settings, "mode")->word, "VVI");
    assert_true(parameters_find(&rig->settings, "amplitude")->number == 2.51);
    assert_string_equal(parameters_find(&rig->settings, "hysteresis")->word, "off");
    assert_true(rig->ranges.items[1].step == 0.01 && rig->ranges.items[2].modes == 2);
    rig_free(rig);
}

TEST(requests_are_retried_and_obeyed_once)
{
    struct rig *rig = rig_new(1, 1024, 250);
    struct error error;
    rig_run(rig, 5000);
    rig->damage_per_10k = 25;
    for (int i = 1; i <= 30; i++) {
        struct parameters wanted = rig->settings;
        parameters_set_number(&wanted, "hysteresis", i + 1);
        assert_true(rig->driver->program(rig->connection, &wanted, &error));
        assert_true(rig->driver->interrogate(rig->connection));
        rig_run(rig, 8000);
        assert_true(parameters_equal(&wanted, &rig->settings));
        assert_true(rig->driver->emergency(rig->connection, &error));
        rig_run(rig, 4000);
        assert_true(rig->programmings == i && rig->emergencies == i && rig->interrogations == i);
    }
    assert_true(rig->interrogation.measurements.values[MEASURED_BATTERY_V] == 2.79);
    assert_int_equal(rig->interrogation.markers[MARK_AS], 7);
    assert_int_equal(rig->interrogation.histogram.counts[SERIES_V_PACED][1], UINT32_MAX);
    rig_free(rig);
}

TEST(a_refusal_names_the_parameter)
{
    struct rig *rig = rig_new(1, 1024, 250);
    struct error error;
    rig_run(rig, 5000);
    struct parameters wanted = rig->settings;
    parameters_set_number(&wanted, "amplitude", 3.505);
    assert_false(rig->driver->program(rig->connection, &wanted, &error));
    assert_string_equal(error.message, "the device does not take that value of amplitude");
    parameters_set_number(&wanted, "amplitude", 7.5);
    assert_true(rig->driver->program(rig->connection, &wanted, &error));
    rig_run(rig, 1000);
    assert_string_equal(rig->refusal, "amplitude: too much for this battery");
    rig->config.programming = false;
    restart_gateway(rig);
    rig_run(rig, 5000);
    assert_false(rig->driver->emergency(rig->connection, &error));
    assert_int_equal(rig->programmings + rig->emergencies, 0);
    rig_free(rig);
}

TEST(a_device_that_describes_itself_wrongly_is_refused)
{
    for (int fault = 0; fault < 8; fault++) {
        struct rig *rig = rig_new(1, 1024, fault == 0 ? 50 : 250);
        rig->setup.serial = fault == 1 ? "../x" : fault == 2 ? "123456789012345678901" : "T-1";
        rig->signals[1].name = fault == 3 ? "I" : "II";
        rig->parameters[1].scale = fault == 4 ? 0 : 1000;
        rig->parameters[1].least = fault == 5 ? 8000 : 500;
        rig->parameters[2].name = fault == 6 ? "mode" : "hysteresis";
        rig->parameters[2].unit = fault == 7 ? "far too long" : "/min";
        restart_device(rig, 0);
        rig_run(rig, 5000);
        assert_true(rig->sessions == 0 && rig->refusals[REFUSED_DESCRIPTION] > 0);
        rig_free(rig);
    }
}

/* Ten seconds of ten-bit noise, the worst case, with one lead off for a while. */
static void stream(struct rig *rig, int16_t (*sent)[LEADS])
{
    size_t block = rig->device.rate_hz * STEP_MS / 1000U;
    rig_run(rig, 5000);
    for (size_t step = 0, at = 0; step < 10000 / STEP_MS; step++, at += block) {
        for (size_t i = at; i < at + block; i++)
            for (size_t c = 0; c < LEADS; c++)
                sent[i][c] =
                    (int16_t)(c == 2 && i > 303 && i < 555 ? LINK_ELECTRODE_OFF
                                                           : random_between(&rig->seed, 0, 1023));
        link_endpoint_signal(&rig->endpoint, sent[at], block, rig->now_ms);
        if (step % 25 == 0)
            link_endpoint_marker(&rig->endpoint, MARK_VS, rig->now_ms);
        rig_run(rig, STEP_MS);
    }
    rig_run(rig, 1000);
    assert_int_equal(count_events(rig, EVENT_MARKER), 20);
}

static int16_t sent_frames[10000][LEADS];

TEST(four_leads_fit_the_stated_rates)
{
    static const struct {
        uint16_t rate_hz;
        size_t bytes_a_s;
    } cases[] = {{100, 960}, {1000, 7700}};
    for (size_t n = 0; n < COUNT_OF(cases); n++) {
        struct rig *rig = rig_new(1, 1024, cases[n].rate_hz);
        rig->bytes_a_s = cases[n].bytes_a_s;
        stream(rig, sent_frames);
        assert_int_equal(rig->gaps, 0);
        assert_int_equal(rig->frame_count, cases[n].rate_hz * 10);
        for (size_t i = 0; i < rig->frame_count; i++)
            for (size_t c = 0; c < LEADS; c++)
                assert_int_equal(rig->frames[i][c], sent_frames[i][c] == LINK_ELECTRODE_OFF
                                                        ? SAMPLE_MISSING
                                                        : sent_frames[i][c]);
        rig_free(rig);
    }
}

TEST(signal_gives_way_to_events_and_comes_only_when_wanted)
{
    for (int wanted = 0; wanted < 2; wanted++) {
        struct rig *rig = rig_new(1, 1024, 1000);
        rig->config.electrogram = wanted;
        restart_gateway(rig);
        stream(rig, sent_frames);
        assert_true(wanted ? rig->gaps > 0 : rig->frame_count == 0);
        rig_free(rig);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_event_comes_once_through_damage_and_restarts),
        cmocka_unit_test(a_full_log_drops_beats_first_and_says_so),
        cmocka_unit_test(nothing_is_forgotten_before_it_is_committed),
        cmocka_unit_test(a_new_gateway_begins_at_the_oldest_and_a_lost_log_at_zero),
        cmocka_unit_test(what_is_unknown_or_cut_short_is_passed_over),
        cmocka_unit_test(settings_of_a_backlog_are_events_only),
        cmocka_unit_test(requests_are_retried_and_obeyed_once),
        cmocka_unit_test(a_refusal_names_the_parameter),
        cmocka_unit_test(a_device_that_describes_itself_wrongly_is_refused),
        cmocka_unit_test(four_leads_fit_the_stated_rates),
        cmocka_unit_test(signal_gives_way_to_events_and_comes_only_when_wanted),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
