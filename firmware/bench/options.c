#include "firmware/bench/options.h"

#include <math.h>
#include <string.h>

#include "core/text.h"

#define SPEED_MIN 0.001
#define SPEED_MAX 1e6
#define SECONDS_MIN 0.001

static bool parse_between(const char *text, double least, double most, double *value)
{
    return text_to_number(text, value) && *value >= least && *value <= most;
}

bool option_speed(const char *text, double *speed, struct error *error)
{
    *speed = INFINITY;
    return strcmp(text, "max") == 0 || parse_between(text, SPEED_MIN, SPEED_MAX, speed) ||
           FAIL(error, "--speed takes 'max' or a number from %g to %.0f, not '%s'", SPEED_MIN,
                SPEED_MAX, text);
}

bool option_seconds(const char *text, double *seconds, struct error *error)
{
    return parse_between(text, SECONDS_MIN, SCENARIO_SECONDS_MAX, seconds) ||
           FAIL(error, "--seconds takes a number from %g to %.0f, not '%s'", SECONDS_MIN,
                SCENARIO_SECONDS_MAX, text);
}

bool option_scenario(int option, const char *text, struct scenario *scenario, struct error *error)
{
    int64_t seed;
    switch (option) {
    case 'R':
        if (!text_to_integer(text, &seed) || seed < 0)
            return FAIL(error, "--seed takes a whole number from 0, not '%s'", text);
        scenario->seed = (uint64_t)seed;
        return true;
    case 'H':
        return scenario_heart(scenario, text, error);
    case 'S':
        return scenario_set(scenario, text, error);
    case 'F':
        return scenario_fault(scenario, text, error);
    default:
        return false;
    }
}

bool options_are_all(int argc, char **argv, struct error *error)
{
    return optind >= argc || FAIL(error, "unexpected '%s'", argv[optind]);
}
