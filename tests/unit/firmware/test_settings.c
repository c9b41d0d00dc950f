#include "tests/unit/support/test.h"

#include "firmware/pacing/settings.h"

static struct settings in_mode(enum pacing_mode mode)
{
    struct settings settings = settings_nominal();
    settings.values[SETTING_MODE] = (uint16_t)mode;
    return settings;
}

TEST(nominal_and_emergency_settings_are_legal)
{
    for (enum pacing_mode mode = MODE_AOO; mode < MODE_COUNT; mode++) {
        struct settings settings = in_mode(mode);
        assert_null(settings_check(&settings).reason);
    }
    struct settings emergency = settings_emergency();
    assert_null(settings_check(&emergency).reason);
}

TEST(a_value_out_of_range_is_refused_by_name)
{
    for (enum setting setting = SETTING_MODE; setting < SETTING_COUNT; setting++) {
        const struct setting_spec *spec = &setting_specs[setting];
        const uint16_t outside[] = {(uint16_t)(spec->least - 1), (uint16_t)(spec->most + 1)};
        for (size_t i = 0; i < 2; i++) {
            struct settings settings = settings_nominal();
            settings.values[setting] = outside[i];
            assert_non_null(settings_check(&settings).reason);
            assert_int_equal(settings_check(&settings).setting, setting);
        }
    }
}

TEST(only_impossible_combinations_are_refused)
{
    static const struct {
        enum pacing_mode mode;
        uint16_t lrl;
        enum setting setting;
        uint16_t value;
        bool legal;
    } cases[] = {
        {MODE_AOO, 175, SETTING_URL, 120, true},
        {MODE_VVI, 120, SETTING_URL, 120, true},
        {MODE_VVI, 121, SETTING_URL, 120, false},
        {MODE_DDD, 40, SETTING_URL, 100, true},
        {MODE_VVI, 80, SETTING_MSR, 70, true},
        {MODE_VVIR, 80, SETTING_MSR, 70, false},
        {MODE_VVI, 120, SETTING_VRP, 500, false},
        {MODE_AAI, 120, SETTING_VRP, 500, true},
        {MODE_AAI, 120, SETTING_ARP, 500, false},
        {MODE_DDD, 120, SETTING_PVARP, 500, false},
        {MODE_DDD, 60, SETTING_PVAB, 251, false},
        {MODE_VVI, 60, SETTING_PVAB, 251, true},
        {MODE_VVI, 60, SETTING_HYSTERESIS, 40, true},
        {MODE_VVI, 40, SETTING_HYSTERESIS, 40, false},
        {MODE_VOO, 40, SETTING_HYSTERESIS, 40, true},
        {MODE_VVIR, 60, SETTING_ACTIVITY_THRESHOLD, 30, false},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        struct settings settings = in_mode(cases[i].mode);
        settings.values[SETTING_LRL] = cases[i].lrl;
        settings.values[cases[i].setting] = cases[i].value;
        struct refusal refusal = settings_check(&settings);
        assert_int_equal(refusal.reason == NULL, cases[i].legal);
        if (refusal.reason)
            assert_int_equal(refusal.setting, cases[i].setting);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(nominal_and_emergency_settings_are_legal),
        cmocka_unit_test(a_value_out_of_range_is_refused_by_name),
        cmocka_unit_test(only_impossible_combinations_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
