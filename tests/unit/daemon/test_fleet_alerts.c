/* Which alerts the fleet tells and keeps, in what order, and within what limits. */
#include "daemon/cli/fleet/words.h"
#include "tests/unit/daemon/clinic.h"

#define SEEN ",\"acknowledged\":\"2027-01-15T08:00:00Z\""
#define ONE_RED ",\"unresolved_alerts\":{\"red\":1}"
#define LISTING(id, revision)                                                                      \
    ONE_RED ",\"alerts\":[{\"id\":\"" id "\",\"revision\":" #revision ",\"severity\":\"red\"}]"

static const char *concern_of(const char *id)
{
    return concern_names[fleet_gateway_concern(gateway_of(id))];
}

TEST(gateways_are_ranked_worst_first)
{
    static const char *const order[] = {"red-silent", "red",  "red_unseen", "silent", "yellow",
                                        "unseen",     "info", "ok-9",       "ok-10"};
    send_status("ok-10", 0, false, "");
    send_alert("ok-9", 1, 3, "red", "resolved", SEEN);
    send_alert("info", 1, 1, "info", "open", "");
    send_alert("unseen", 1, 2, "yellow", "resolved", "");
    send_alert("yellow", 1, 1, "yellow", "open", "");
    send_alert("red_unseen", 1, 2, "red", "resolved", "");
    send_alert("red", 1, 2, "red", "acknowledged", SEEN);
    send_alert("red-silent", 1, 1, "red", "open", "");
    assert_true(publish("silent", "status", WILL, true));
    assert_true(publish("red-silent", "status", WILL, true));
    struct fleet_gateway *const *ranked = fleet_ranked(clinic.fleet);
    for (size_t i = 0; i < COUNT_OF(order); i++)
        assert_string_equal(ranked[i]->id, order[i]);
}

TEST(in_any_order_only_higher_revisions_are_told_also_over_restarts)
{
    enum {
        GATEWAYS = 3,
        ALERTS = 20,
        REVISIONS = 30
    };
    int highest[GATEWAYS][ALERTS] = {0}, expected = 0;
    uint64_t seed = 9;
    for (int i = 0; i < 2000; i++) {
        int gateway = (int)random_between(&seed, 0, GATEWAYS - 1);
        int number = (int)random_between(&seed, 0, ALERTS - 1);
        int revision = (int)random_between(&seed, 1, REVISIONS);
        expected += revision > highest[gateway][number];
        highest[gateway][number] = MAX(revision, highest[gateway][number]);
        send_alert((char[]){(char)('a' + gateway), '\0'}, number, revision, "red",
                   revision % 2 ? "open" : "resolved", "");
        assert_int_equal(clinic.alerts_told, expected);
        if (i % 300 == 0)
            restart();
    }
    const struct fleet_gateway *first = gateway_of("a");
    assert_int_equal(first->alert_count, ALERTS);
    for (const struct fleet_alert *alert = first->alerts; alert < first->alerts + ALERTS; alert++) {
        assert_int_equal(alert->revision, highest[0][strtol(alert->id + 1, NULL, 10)]);
        assert_int_equal(alert->state, alert->revision % 2 ? ALERT_OPEN : ALERT_RESOLVED);
    }
}

TEST(a_revision_number_that_is_used_again_later_is_no_repeat)
{
    send_alert("a", 1, 4, "yellow", "resolved", "");
    clinic.now_us += US_PER_S;
    for (int time = 0; time < 2; time++) {
        send_alert("a", 1, 3, "red", "open", "");
        assert_int_equal(clinic.alerts_told, 2);
        restart();
        assert_int_equal(gateway_of("a")->alerts[0].severity, SEVERITY_RED);
    }
    send_alert("a", 1, 4, "red", "resolved", "");
    assert_int_equal(clinic.alerts_told, 3);
}

TEST(a_count_in_the_status_stands_for_an_alert_that_was_missed)
{
    send_status("a", 0, true, ONE_RED);
    restart();
    assert_string_equal(concern_of("a"), "red");
    assert_int_equal(gateway_of("a")->unheard[SEVERITY_RED], 1);
    send_alert("a", 1, 4, "red", "resolved", SEEN);
    assert_string_equal(concern_of("a"), "ok");
}

TEST(a_listed_alert_is_shown_and_its_message_is_still_told)
{
    send_status("a", 0, false, LISTING("a1", 2));
    restart();
    assert_string_equal(concern_of("a"), "red");
    assert_int_equal(gateway_of("a")->unheard[SEVERITY_RED], 0);
    send_alert("a", 1, 1, "yellow", "open", ",\"summary\":\"first\"");
    assert_string_equal(concern_of("a"), "red");
    send_alert("a", 1, 2, "red", "open", ",\"summary\":\"second\"");
    assert_int_equal(clinic.alerts_told, 2);
    assert_string_equal(gateway_of("a")->alerts[0].summary, "second");
    send_alert("a", 1, 3, "red", "resolved", SEEN);
    send_status("a", 0, true, LISTING("a1", 2));
    assert_string_equal(concern_of("a"), "ok");
}

TEST(an_alert_lapses_only_by_a_later_status_with_nothing_left_to_send)
{
    send_alert("a", 1, 1, "red", "open", "");
    send_status("a", 5, true, "");
    clinic.now_us += US_PER_S;
    send_status("a", 0, false, ",\"outbox_count\":1");
    send_status("a", 0, false, ",\"storage\":{\"ok\":false}");
    send_status("a", 0, false, ONE_RED);
    assert_string_equal(concern_of("a"), "red");
    send_status("a", 0, false, "");
    restart();
    assert_string_equal(concern_of("a"), "red_unseen");
    send_status("a", 0, false, LISTING("a1", 1));
    assert_string_equal(concern_of("a"), "red");
}

TEST(a_flood_of_alerts_does_not_push_out_the_gravest)
{
    send_alert("a", 0, 1, "red", "open", "");
    for (int number = 1; number < 3 * FLEET_ALERTS_EACH_MAX; number++)
        send_alert("a", number, 1, "yellow", "open", "");
    const struct fleet_alert *pressing[FLEET_ALERTS_EACH_MAX];
    assert_int_equal(fleet_gateway_pressing(gateway_of("a"), pressing), FLEET_ALERTS_EACH_MAX);
    assert_string_equal(pressing[0]->id, "a0");
    assert_int_equal(gateway_of("a")->unheard[SEVERITY_YELLOW], 2 * FLEET_ALERTS_EACH_MAX);
    assert_int_equal(clinic.alerts_told, 3 * FLEET_ALERTS_EACH_MAX);
}

TEST(at_the_limits_known_gateways_are_still_heard)
{
    struct error error;
    const struct fleet_alert alert = {.id = "x", .revision = 1};
    for (int i = 0; i < FLEET_GATEWAYS_MAX; i++) {
        char id[NAME_SIZE];
        text_format(id, sizeof id, "g%d", i);
        struct fleet_gateway *gateway = fleet_admit(clinic.fleet, id, &error);
        assert_non_null(gateway);
        fleet_keep_alert(clinic.fleet, gateway, &alert);
    }
    assert_true(fleet_tally(clinic.fleet).alerts_kept >= FLEET_ALERTS_SHARED);
    assert_false(publish("another", "status", WILL, false));
    for (int number = 0; number < 10; number++)
        send_alert("g7", number, 1, "red", "open", "");
    assert_int_equal(clinic.alerts_told, 10);
    assert_int_equal(gateway_of("g7")->alert_count, FLEET_ALERTS_EACH_ASSURED);
}

TEST(a_gateway_can_neither_speak_for_another_nor_drive_a_terminal)
{
    send_alert("a", 1, 1, "purple", "odd",
               ",\"gateway\":\"b\",\"summary\":\"\\u001b[2J\\u009b1m\\n\",\"kind\":\"\\u0007\"");
    assert_string_equal(clinic.named_gateway, "a");
    assert_string_equal(words_for_alert(gateway_of("a")->alerts).text,
                        "red ? on , open: ?[2J??1m?");
}

TEST(what_is_senseless_is_refused_and_leaves_no_gateway)
{
    static const char *const cases[][3] = {
        {"", "status", WILL},
        {"a b", "status", WILL},
        {"a234567890123456789012345678901234567890123456789012345678901234", "status", WILL},
        {"a", "status/more", WILL},
        {"a", "status", "[]"},
        {"a", "status", "{\"online\":1}"},
        {"a", "status", "{\"online\":tru"},
        {"a", "alerts/red/x", "{\"id\":\"x\"}"},
        {"a", "alerts/red/x", "{\"id\":\"x\",\"revision\":1.5}"},
        {"a", "alerts/red/x", "{\"id\":\"\\u001b\",\"revision\":1}"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_false(publish(cases[i][0], cases[i][1], cases[i][2], false));
    AUTO_FREE char *large = memory_new(FLEET_PAYLOAD_BYTES_MAX + 2, 1);
    text_format(large, FLEET_PAYLOAD_BYTES_MAX + 2, "%*s", FLEET_PAYLOAD_BYTES_MAX + 1, WILL);
    assert_false(publish("a", "status", large, false));
    assert_int_equal(fleet_tally(clinic.fleet).refused, COUNT_OF(cases) + 1);
    assert_int_equal(fleet_tally(clinic.fleet).gateways, 0);
    assert_true(publish("a", "status", large + 1, false));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        CLINIC_TEST(gateways_are_ranked_worst_first),
        CLINIC_TEST(in_any_order_only_higher_revisions_are_told_also_over_restarts),
        CLINIC_TEST(a_revision_number_that_is_used_again_later_is_no_repeat),
        CLINIC_TEST(a_count_in_the_status_stands_for_an_alert_that_was_missed),
        CLINIC_TEST(a_listed_alert_is_shown_and_its_message_is_still_told),
        CLINIC_TEST(an_alert_lapses_only_by_a_later_status_with_nothing_left_to_send),
        CLINIC_TEST(a_flood_of_alerts_does_not_push_out_the_gravest),
        CLINIC_TEST(at_the_limits_known_gateways_are_still_heard),
        CLINIC_TEST(a_gateway_can_neither_speak_for_another_nor_drive_a_terminal),
        CLINIC_TEST(what_is_senseless_is_refused_and_leaves_no_gateway),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
