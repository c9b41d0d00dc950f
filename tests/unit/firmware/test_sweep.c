/* Every mode against every heart with random legal settings. The judge of the three safety
 * properties sees only the markers and the settings, and shares no code with the firmware. */
#include <stdio.h>
#include <stdlib.h>

#include "firmware/bench/rig/setting_text.h"
#include "tests/unit/firmware/closed_loop.h"

#define ROUNDS 3
#define RUN_S 120
/* Time enough to suspect an endless loop, prove it and end it, twice over. */
#define UPPER_RATE_BEATS_MAX 48

struct limits {
    unsigned beats, pace; /* the markers of the chamber that is judged */
    int64_t longest_ms, shortest_ms;
    bool may_stay_fast;
};

static const char *mode_letters(const struct scenario *scenario)
{
    return setting_specs[SETTING_MODE].words[scenario->settings.values[SETTING_MODE]];
}

/* The most that its atria do by themselves. */
static int own_atrial_bpm(const char *heart)
{
    static const char *const racing[] = {"af", "atrial-flutter", "avnrt"};
    if (text_index(heart, racing, COUNT_OF(racing)) >= 0)
        return 600;
    return strcmp(heart, "sinus-tachycardia") == 0 ? 120 : 85;
}

static struct limits limits_of(const struct scenario *scenario)
{
    const uint16_t *values = scenario->settings.values;
    const char *letters = mode_letters(scenario);
    int lrl = values[SETTING_LRL], url = MAX(values[SETTING_URL], lrl);
    int slowest = lrl - (letters[1] == 'O' ? 0 : values[SETTING_HYSTERESIS]);
    bool exercises =
        scenario->fault_count && strcmp(scenario->faults[0].kind->name, "exercise") == 0;
    return (struct limits){
        .beats = letters[0] == 'A' ? AS | AP : VS | VP | VSP,
        .pace = letters[0] == 'A' ? AP : VP,
        .longest_ms = (60000 + slowest - 1) / slowest,
        .shortest_ms = 60000 / url,
        /* Then the rate is the heart's doing, or the sensor's, or simply the lower rate. */
        .may_stay_fast =
            own_atrial_bpm(scenario->heart) >= url || exercises || 60000 / lrl - 60000 / url <= 2,
    };
}

/* The property that the last run broke, or 0. */
static int judge(struct limits limits, int64_t *when_ms)
{
    int64_t beat_ms = 0, pace_ms = -limits.shortest_ms;
    int fast_beats = 0;
    for (const struct event *event = events; event < events + event_count; event++) {
        if (!(event->kind & limits.beats))
            continue;
        *when_ms = event->time_ms;
        int64_t gap_ms = event->time_ms - beat_ms;
        bool paced = event->kind == limits.pace, triggered = paced && gap_ms == 0;
        if (gap_ms > limits.longest_ms)
            return 1;
        if (paced && (triggered ? event->time_ms - pace_ms : gap_ms) < limits.shortest_ms)
            return 2;
        fast_beats = paced && !triggered && gap_ms <= limits.shortest_ms + 1 ? fast_beats + 1 : 0;
        if (fast_beats > UPPER_RATE_BEATS_MAX && !limits.may_stay_fast)
            return 3;
        beat_ms = event->time_ms;
        pace_ms = paced ? beat_ms : pace_ms;
    }
    *when_ms = rig_now_ms(rig);
    return *when_ms - beat_ms > limits.longest_ms ? 1 : 0;
}

static struct settings random_settings(uint64_t *seed, uint16_t mode)
{
    struct settings settings;
    do {
        for (size_t i = 0; i < SETTING_COUNT; i++) {
            const struct setting_spec *spec = &setting_specs[i];
            int64_t steps = random_between(seed, 0, (spec->most - spec->least) / spec->step);
            /* Half are nominal, or few runs would both sense and capture. */
            settings.values[i] = random_next(seed) % 2
                                     ? spec->nominal
                                     : (uint16_t)(spec->least + steps * spec->step);
        }
        settings.values[SETTING_MODE] = mode;
    } while (settings_check(&settings).reason);
    return settings;
}

static void print_command(const struct scenario *scenario, const char *fault)
{
    printf("pacegate-sim trace --seconds %d --seed %u --heart %s%s%s", RUN_S,
           (unsigned)scenario->seed, scenario->heart, fault ? " --fault " : "", fault ? fault : "");
    for (enum setting i = 0; i < SETTING_COUNT; i++)
        if (scenario->settings.values[i] != setting_specs[i].nominal)
            printf(" --set %s=%s", setting_specs[i].name,
                   setting_format(i, scenario->settings.values[i]).text);
    putchar('\n');
}

static bool keeps_the_properties(uint64_t *seed, uint16_t mode, const char *heart)
{
    /* Not the magnet, the reset or the runaway, which bring rates of their own. */
    static const char *const faults[16] = {"exercise@20-80",       "exercise@0",
                                           "crosstalk@20",         "noise@20-80",
                                           "lead-displacement@20", "lead-fracture@20-80",
                                           "undersensing@20",      "threshold-rise:atrial@20-30"};
    const char *fault = faults[random_next(seed) % COUNT_OF(faults)];
    struct scenario scenario = scenario_default();
    struct error error;
    assert_true(!fault || scenario_fault(&scenario, fault, &error));
    scenario.heart = heart;
    scenario.settings = random_settings(seed, mode);
    scenario.seed = (uint32_t)random_next(seed);
    scenario.first_clock_ms = UINT32_MAX - (uint32_t)random_between(seed, 0, RUN_S * 2000L);
    run_scenario(RUN_S, &scenario);
    if (mode_letters(&scenario)[0] == 'O')
        return count(ONE(CAPTURE) | ONE(NO_CAPTURE), 0, END) == 0;
    int64_t when_ms;
    int broken = judge(limits_of(&scenario), &when_ms);
    if (broken) {
        printf("property %d is broken at %ld ms of ", broken, (long)when_ms);
        print_command(&scenario, fault);
    }
    return !broken;
}

TEST(every_mode_and_heart_keeps_the_properties_with_random_settings)
{
    int64_t rounds = ROUNDS;
    const char *asked = getenv("PACEGATE_SWEEP_ROUNDS");
    assert_true(!asked || text_to_integer(asked, &rounds));
    uint64_t seed = 1;
    size_t failures = 0;
    for (int64_t round = 0; round < rounds; round++)
        for (size_t heart = 0; heart_kind_at(heart); heart++)
            for (int mode = 0; mode < MODE_COUNT; mode++)
                failures +=
                    !keeps_the_properties(&seed, (uint16_t)mode, heart_kind_at(heart)->name);
    assert_int_equal(failures, 0);
}

static int verdict(const char *really, const char *judged_as)
{
    run(RUN_S, "%s", really);
    struct scenario believed = scenario_of(judged_as);
    int64_t when_ms;
    return judge(limits_of(&believed), &when_ms);
}

TEST(the_judge_finds_a_breach_of_each_property)
{
    assert_int_equal(verdict("asystole mode=VVI", "asystole"), 0);
    assert_int_equal(verdict("asystole mode=VVI lrl=59", "asystole"), 1);
    assert_int_equal(verdict("mode=ODO asystole@60", "normal"), 1);
    assert_int_equal(verdict("asystole mode=VVI lrl=121 url=121", "asystole"), 2);
    assert_int_equal(verdict("asystole mode=VVI lrl=120", "asystole"), 3);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_mode_and_heart_keeps_the_properties_with_random_settings),
        cmocka_unit_test(the_judge_finds_a_breach_of_each_property),
    };
    return cmocka_run_group_tests(tests, NULL, free_rig);
}
