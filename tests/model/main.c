/* check-timing: the safety properties of the timing code, on each of these parameter sets. */
#include <stdlib.h>
#include <string.h>

#include "core/base.h"
#include "tests/model/explore.h"

#define GRID_MOST_MS 100

/* Values left at 0 are nominal. */
static const struct settings nominal = {{0}};
static const struct settings slow = {{[SETTING_LRL] = 50,
                                      [SETTING_URL] = 100,
                                      [SETTING_AV_DELAY] = 300,
                                      [SETTING_PVARP] = 400,
                                      [SETTING_PVAB] = 200,
                                      [SETTING_VRP] = 500,
                                      [SETTING_ARP] = 500,
                                      [SETTING_HYSTERESIS] = 10}};
static const struct settings quick = {{[SETTING_LRL] = 100,
                                       [SETTING_URL] = 150,
                                       [SETTING_AV_DELAY] = 100,
                                       [SETTING_PVARP] = 150,
                                       [SETTING_VRP] = 150,
                                       [SETTING_ARP] = 150}};
static const struct settings sensor = {{[SETTING_MSR] = 100}};

struct scenario {
    const char *name;
    const struct settings *settings;
    enum pacing_mode mode;
    unsigned grid_ms;
    enum disturbance disturbance;
    bool fast_atrium;
    enum pacing_mode other_mode; /* with `slow`, for REPROGRAMMING */
};

static const struct scenario scenarios[] = {
    {"DDD", &nominal, MODE_DDD, .grid_ms = 50},
    {"DDD-slow", &slow, MODE_DDD, .grid_ms = 50},
    {"DDD-quick", &quick, MODE_DDD, .grid_ms = 50},
    {"DDD-fast-atrium", &nominal, MODE_DDD, 50, .fast_atrium = true},
    {"DDD-magnet", &nominal, MODE_DDD, 100, .disturbance = MAGNET},
    {"DDD-to-DDD", &quick, MODE_DDD, 100, REPROGRAMMING, .other_mode = MODE_DDD},
    {"DDD-to-VVI", &nominal, MODE_DDD, 100, REPROGRAMMING, .other_mode = MODE_VVI},
    {"DDD-to-AAI", &nominal, MODE_DDD, 100, REPROGRAMMING, .other_mode = MODE_AAI},
    {"DDDR", &sensor, MODE_DDDR, 100, .disturbance = SENSOR},
    {"VDD", &nominal, MODE_VDD, .grid_ms = 100},
    {"DDT", &nominal, MODE_DDT, .grid_ms = 100},
    {"DDI", &nominal, MODE_DDI, .grid_ms = 25},
    {"VDI", &nominal, MODE_VDI, .grid_ms = 25},
    {"DOO", &nominal, MODE_DOO, .grid_ms = 1},
    {"AOO", &nominal, MODE_AOO, .grid_ms = 1},
    {"VOO", &nominal, MODE_VOO, .grid_ms = 1},
    {"AAI", &nominal, MODE_AAI, .grid_ms = 5},
    {"AAI-slow", &slow, MODE_AAI, .grid_ms = 5},
    {"AAI-quick", &quick, MODE_AAI, .grid_ms = 5},
    {"VVI", &nominal, MODE_VVI, .grid_ms = 5},
    {"VVI-slow", &slow, MODE_VVI, .grid_ms = 5},
    {"VVI-quick", &quick, MODE_VVI, .grid_ms = 5},
    {"AAT", &nominal, MODE_AAT, .grid_ms = 10},
    {"VVT", &nominal, MODE_VVT, .grid_ms = 10},
    {"AAIR", &sensor, MODE_AAIR, 10, .disturbance = SENSOR},
    {"VVIR", &sensor, MODE_VVIR, 10, .disturbance = SENSOR},
};
#define SCENARIOS COUNT_OF(scenarios)

static struct settings complete(const struct settings *given, enum pacing_mode mode)
{
    struct settings settings = settings_nominal();
    for (size_t i = 0; i < SETTING_COUNT; i++)
        if (given->values[i])
            settings.values[i] = given->values[i];
    settings.values[SETTING_MODE] = (uint16_t)mode;
    return settings;
}

static bool holds(const struct scenario *scenario, uint16_t grid_ms)
{
    struct model model = {
        {complete(scenario->settings, scenario->mode), complete(&slow, scenario->other_mode)},
        scenario->disturbance,
        grid_ms ? grid_ms : (uint16_t)scenario->grid_ms,
        scenario->fast_atrium,
    };
    struct exploration result = explore(&model, stdout);
    printf("%s, grid %u ms, %zu states: %s\n", scenario->name, model.grid_ms, result.states,
           result.violation ? result.violation : "holds");
    fflush(stdout);
    return !result.violation;
}

static int usage(void)
{
    fprintf(stderr, "Usage: check-timing [SCENARIO [GRID_MS]]\nGRID_MS is 1 to %d. Scenarios:",
            GRID_MOST_MS);
    for (size_t i = 0; i < SCENARIOS; i++)
        fprintf(stderr, " %s", scenarios[i].name);
    fputc('\n', stderr);
    return EXIT_USAGE;
}

int main(int argc, char **argv)
{
    char *end = NULL;
    long grid_ms = argc == 3 ? strtol(argv[2], &end, 10) : 0;
    if (argc > 3 || (end && (*end || grid_ms < 1 || grid_ms > GRID_MOST_MS)))
        return usage();
    bool known = false, all_hold = true;
    for (size_t i = 0; i < SCENARIOS; i++) {
        if (argc > 1 && strcmp(argv[1], scenarios[i].name) != 0)
            continue;
        known = true;
        all_hold &= holds(&scenarios[i], (uint16_t)grid_ms);
    }
    return known ? !all_hold : usage();
}
