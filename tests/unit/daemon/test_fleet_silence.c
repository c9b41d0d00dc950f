/* When a gateway is called silent, and when it must not be. */
#include "tests/unit/daemon/clinic.h"

#define EVERY_10_S ",\"status_s\":10"

static const char *state_of(const char *id)
{
    const struct fleet_gateway *gateway = gateway_of(id);
    enum presence presence = fleet_presence(clinic.fleet, gateway);
    return presence == PRESENCE_SILENT ? silence_names[gateway->silence] : presence_names[presence];
}

TEST(a_will_is_silence_until_the_next_status)
{
    send_status("a", 0, false, "");
    assert_true(publish("a", "status", WILL, false));
    listen_for(1);
    assert_string_equal(state_of("a"), "offline");
    listen_for(1000);
    assert_string_equal(state_of("a"), "offline");
    assert_int_equal(clinic.gateways_told, 1);
    send_status("a", 0, false, "");
    assert_string_equal(state_of("a"), "online");
}

TEST(the_late_will_of_an_earlier_connection_is_passed_over)
{
    send_status("a", 0, false, ",\"session\":\"new\"");
    assert_true(publish("a", "status", "{\"online\":false,\"session\":\"old\"}", false));
    listen_for(1);
    assert_string_equal(state_of("a"), "online");
    assert_true(publish("a", "status", "{\"online\":false,\"session\":\"new\"}", false));
    listen_for(1);
    assert_string_equal(state_of("a"), "offline");
}

TEST(the_wills_of_a_stopping_broker_leave_time_to_come_back)
{
    static const char *const ids[] = {"back", "gone", "unsent"};
    for (size_t i = 0; i < COUNT_OF(ids); i++)
        send_status(ids[i], 0, false, "");
    listen_for(1);
    assert_true(publish("back", "status", WILL, false) && publish("gone", "status", WILL, false));
    fleet_cut_off(clinic.fleet);
    assert_string_equal(state_of("gone"), "unknown");
    for (size_t i = 0; i < COUNT_OF(ids); i++)
        assert_true(publish(ids[i], "status", WILL, true));
    listen_for(9);
    assert_int_equal(clinic.gateways_told, COUNT_OF(ids));
    send_status("back", 0, false, "");
    listen_for(1);
    assert_string_equal(state_of("back"), "online");
    assert_string_equal(state_of("gone"), "offline");
    assert_string_equal(state_of("unsent"), "offline");
}

TEST(a_status_is_overdue_after_two_periods_and_five_seconds)
{
    static const struct {
        const char *fields;
        int64_t allowed_s;
    } cases[] = {{EVERY_10_S, 25},
                 {"", 125},
                 {",\"status_s\":-3", 125},
                 {",\"status_s\":99999999999", 7205}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        send_status("a", 0, false, cases[i].fields);
        listen_for(cases[i].allowed_s - 1);
        assert_string_equal(state_of("a"), "online");
        listen_for(1);
        assert_string_equal(state_of("a"), "overdue");
    }
}

TEST(a_live_status_counts_whatever_the_gateways_clock_says)
{
    send_status("behind", 1000000, false, "");
    send_status("ahead", -1000000, false, "");
    listen_for(124);
    assert_string_equal(state_of("behind"), "online");
    listen_for(1);
    assert_string_equal(state_of("ahead"), "overdue");
}

TEST(a_retained_status_is_as_old_as_it_says)
{
    send_status("fresh", 100, true, "");
    send_status("old", 126, true, "");
    send_status("ahead", -5000, true, "");
    assert_true(publish("undated", "status", "{\"online\":true}", true));
    listen_for(0);
    assert_string_equal(state_of("fresh"), "online");
    assert_string_equal(state_of("old"), "stale");
    assert_string_equal(state_of("undated"), "stale");
    assert_string_equal(state_of("ahead"), "unknown");
    listen_for(25);
    assert_string_equal(state_of("fresh"), "overdue");
    listen_for(100);
    send_status("ahead", -5000 + 125, true, ""); /* the same again */
    assert_string_equal(state_of("ahead"), "overdue");
}

TEST(being_cut_off_makes_no_gateway_silent)
{
    send_status("a", 0, false, EVERY_10_S);
    listen_for(10);
    fleet_cut_off(clinic.fleet);
    clinic.now_us += 3600 * US_PER_S;
    assert_string_equal(state_of("a"), "unknown");
    send_status("a", 3600, true, EVERY_10_S);
    listen_for(14);
    assert_string_equal(state_of("a"), "online");
    assert_int_equal(clinic.gateways_told, 1);
    listen_for(1);
    assert_string_equal(state_of("a"), "overdue");
}

TEST(an_expected_gateway_is_missed_once_the_broker_is_heard)
{
    struct error error;
    assert_true(fleet_expect(clinic.fleet, "a", &error) && fleet_expect(clinic.fleet, "b", &error));
    assert_false(fleet_expect(clinic.fleet, "a/b", &error));
    assert_string_equal(state_of("a"), "unknown");
    send_status("b", 1, true, "");
    listen_for(0);
    assert_string_equal(state_of("a"), "never_heard");
    assert_string_equal(state_of("b"), "online");
    send_alert("a", 1, 1, "red", "open", "");
    assert_string_equal(state_of("a"), "unknown");
}

TEST(after_a_restart_the_silent_stay_so_and_the_rest_are_awaited)
{
    send_status("a", 0, false, EVERY_10_S);
    assert_true(publish("b", "status", WILL, false));
    restart();
    listen_for(24);
    assert_string_equal(state_of("a"), "unknown");
    assert_string_equal(state_of("b"), "offline");
    listen_for(1);
    assert_string_equal(state_of("a"), "overdue");
    assert_int_equal(gateway_of("a")->heard_us, BEGINNING_US);
}

TEST(only_the_clinic_can_take_a_gateway_off_the_list)
{
    send_alert("a", 1, 1, "red", "open", "");
    assert_true(publish("a", "status", "", false));
    assert_int_equal(fleet_tally(clinic.fleet).gateways, 1);
    assert_true(fleet_forget(clinic.fleet, "a"));
    assert_false(fleet_forget(clinic.fleet, "a"));
    assert_int_equal(fleet_tally(clinic.fleet).gateways + fleet_tally(clinic.fleet).alerts_kept, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        CLINIC_TEST(a_will_is_silence_until_the_next_status),
        CLINIC_TEST(the_late_will_of_an_earlier_connection_is_passed_over),
        CLINIC_TEST(the_wills_of_a_stopping_broker_leave_time_to_come_back),
        CLINIC_TEST(a_status_is_overdue_after_two_periods_and_five_seconds),
        CLINIC_TEST(a_live_status_counts_whatever_the_gateways_clock_says),
        CLINIC_TEST(a_retained_status_is_as_old_as_it_says),
        CLINIC_TEST(being_cut_off_makes_no_gateway_silent),
        CLINIC_TEST(an_expected_gateway_is_missed_once_the_broker_is_heard),
        CLINIC_TEST(after_a_restart_the_silent_stay_so_and_the_rest_are_awaited),
        CLINIC_TEST(only_the_clinic_can_take_a_gateway_off_the_list),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
