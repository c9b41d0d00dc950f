#include "firmware/pacing/settings.h"

#include <stddef.h>

#include "firmware/pacing/clock.h"

/* Hysteresis may not leave the heart waiting for more than 3 s. */
#define SLOWEST_ESCAPE_BPM 20

#define PACES (PACES_ATRIUM | PACES_VENTRICLE)
#define SENSES (SENSES_ATRIUM | SENSES_VENTRICLE)

static const char *const mode_names[MODE_COUNT] = {
    [MODE_AOO] = "AOO",   [MODE_VOO] = "VOO",   [MODE_DOO] = "DOO",   [MODE_AAI] = "AAI",
    [MODE_VVI] = "VVI",   [MODE_DDI] = "DDI",   [MODE_VDI] = "VDI",   [MODE_AAT] = "AAT",
    [MODE_VVT] = "VVT",   [MODE_DDT] = "DDT",   [MODE_VDD] = "VDD",   [MODE_DDD] = "DDD",
    [MODE_AOOR] = "AOOR", [MODE_VOOR] = "VOOR", [MODE_DOOR] = "DOOR", [MODE_AAIR] = "AAIR",
    [MODE_VVIR] = "VVIR", [MODE_DDIR] = "DDIR", [MODE_VDDR] = "VDDR", [MODE_DDDR] = "DDDR",
    [MODE_OAO] = "OAO",   [MODE_OVO] = "OVO",   [MODE_ODO] = "ODO",
};

static const char *const polarities[] = {"unipolar", "bipolar"};

/* Name, unit, scale, least, most, step, nominal, may be off, words. */
const struct setting_spec setting_specs[SETTING_COUNT] = {
    [SETTING_MODE] = {"mode", "", 1, 0, MODE_COUNT - 1, 1, MODE_DDD, false, mode_names},
    [SETTING_LRL] = {"lrl", "/min", 1, 30, 175, 1, 60, false, NULL},
    [SETTING_URL] = {"url", "/min", 1, 50, 180, 1, 120, false, NULL},
    [SETTING_MSR] = {"msr", "/min", 1, 50, 175, 1, 120, false, NULL},
    [SETTING_AV_DELAY] = {"av_delay", "ms", 1, 70, 300, 1, 150, false, NULL},
    [SETTING_A_AMPLITUDE] = {"a_amplitude", "V", 1000, 500, 7500, 10, 3500, false, NULL},
    [SETTING_V_AMPLITUDE] = {"v_amplitude", "V", 1000, 500, 7500, 10, 3500, false, NULL},
    [SETTING_A_WIDTH] = {"a_width", "ms", 1000, 50, 1900, 10, 400, false, NULL},
    [SETTING_V_WIDTH] = {"v_width", "ms", 1000, 50, 1900, 10, 400, false, NULL},
    [SETTING_A_SENSITIVITY] = {"a_sensitivity", "mV", 1000, 250, 10000, 10, 750, false, NULL},
    [SETTING_V_SENSITIVITY] = {"v_sensitivity", "mV", 1000, 250, 10000, 10, 2500, false, NULL},
    [SETTING_ARP] = {"arp", "ms", 1, 150, 500, 1, 250, false, NULL},
    [SETTING_VRP] = {"vrp", "ms", 1, 150, 500, 1, 320, false, NULL},
    [SETTING_PVARP] = {"pvarp", "ms", 1, 150, 500, 1, 250, false, NULL},
    [SETTING_PVAB] = {"pvab", "ms", 1, 0, 500, 1, 50, false, NULL},
    [SETTING_V_BLANKING] = {"v_blanking", "ms", 1, 30, 60, 1, 40, false, NULL},
    [SETTING_HYSTERESIS] = {"hysteresis", "/min", 1, 2, 40, 1, 0, true, NULL},
    [SETTING_PACE_POLARITY] = {"pace_polarity", "", 1, 0, 1, 1, 1, false, polarities},
    [SETTING_SENSE_POLARITY] = {"sense_polarity", "", 1, 0, 1, 1, 1, false, polarities},
    [SETTING_ACTIVITY_THRESHOLD] = {"activity_threshold", "", 1, 5, 53, 8, 29, false, NULL},
    [SETTING_RESPONSE_FACTOR] = {"response_factor", "", 1, 1, 16, 1, 8, false, NULL},
    [SETTING_REACTION_TIME] = {"reaction_time", "s", 1, 10, 50, 1, 30, false, NULL},
    [SETTING_RECOVERY_TIME] = {"recovery_time", "min", 1, 2, 16, 1, 5, false, NULL},
    [SETTING_LEAD_LOW_OHM] = {"lead_low_ohm", "ohm", 1, 100, 500, 1, 250, false, NULL},
    [SETTING_LEAD_HIGH_OHM] = {"lead_high_ohm", "ohm", 1, 600, 3000, 1, 1000, false, NULL},
};

struct settings settings_nominal(void)
{
    struct settings settings;
    for (unsigned i = 0; i < SETTING_COUNT; i++)
        settings.values[i] = setting_specs[i].nominal;
    return settings;
}

struct settings settings_emergency(void)
{
    struct settings settings = settings_nominal();
    settings.values[SETTING_MODE] = MODE_VVI;
    settings.values[SETTING_LRL] = 65;
    settings.values[SETTING_V_AMPLITUDE] = 5000;
    settings.values[SETTING_VRP] = 320;
    settings.values[SETTING_V_SENSITIVITY] = 1500;
    return settings;
}

/* A chamber's letter, given the traits that A and V stand for in its place. */
static unsigned chambers(char letter, unsigned atrium, unsigned ventricle)
{
    return (letter == 'A' || letter == 'D' ? atrium : 0) |
           (letter == 'V' || letter == 'D' ? ventricle : 0);
}

unsigned mode_traits(enum pacing_mode mode)
{
    const char *letters = mode_names[mode];
    unsigned traits = chambers(letters[0], PACES_ATRIUM, PACES_VENTRICLE) |
                      chambers(letters[1], SENSES_ATRIUM, SENSES_VENTRICLE);
    if (letters[2] == 'T')
        traits |= TRIGGERS;
    if (letters[2] == 'D' || mode == MODE_DDT)
        traits |= TRACKS;
    if (letters[3] == 'R')
        traits |= RATE_ADAPTIVE;
    return traits;
}

bool setting_applies(enum setting setting, enum pacing_mode mode)
{
    unsigned traits = mode_traits(mode);
    bool paces = traits & PACES, senses = traits & SENSES;
    bool paces_both = (traits & PACES) == PACES, senses_both = (traits & SENSES) == SENSES;
    switch (setting) {
    case SETTING_LRL:
    case SETTING_PACE_POLARITY:
        return paces;
    case SETTING_URL:
        return (paces && senses) || (traits & RATE_ADAPTIVE);
    case SETTING_AV_DELAY:
        return paces_both || (traits & TRACKS);
    case SETTING_A_AMPLITUDE:
    case SETTING_A_WIDTH:
        return traits & PACES_ATRIUM;
    case SETTING_V_AMPLITUDE:
    case SETTING_V_WIDTH:
        return traits & PACES_VENTRICLE;
    case SETTING_A_SENSITIVITY:
        return traits & SENSES_ATRIUM;
    case SETTING_V_SENSITIVITY:
    case SETTING_VRP:
        return traits & SENSES_VENTRICLE;
    case SETTING_ARP:
        return (traits & SENSES) == SENSES_ATRIUM;
    case SETTING_PVARP:
    case SETTING_PVAB:
        return senses_both;
    case SETTING_V_BLANKING:
        return paces_both && senses;
    case SETTING_HYSTERESIS:
        return paces && senses;
    case SETTING_SENSE_POLARITY:
        return senses;
    case SETTING_MSR:
    case SETTING_ACTIVITY_THRESHOLD:
    case SETTING_RESPONSE_FACTOR:
    case SETTING_REACTION_TIME:
    case SETTING_RECOVERY_TIME:
        return traits & RATE_ADAPTIVE;
    default:
        return true;
    }
}

static const char *range_fault(const struct setting_spec *spec, uint16_t value)
{
    if (value == 0 && spec->may_be_off)
        return NULL;
    if (value < spec->least || value > spec->most)
        return "is out of range";
    return (value - spec->least) % spec->step ? "lies between two steps" : NULL;
}

/* Why a setting that applies cannot go with the others, which are all in range. */
static const char *conflict(enum setting setting, const uint16_t *values)
{
    uint16_t value = values[setting], lrl = values[SETTING_LRL];
    bool paces = mode_traits((enum pacing_mode)values[SETTING_MODE]) & PACES;
    switch (setting) {
    case SETTING_URL:
    case SETTING_MSR:
        return value < lrl ? "is below lrl" : NULL;
    case SETTING_ARP:
    case SETTING_VRP:
    case SETTING_PVARP:
        return paces && value >= rate_interval_ms(lrl) ? "fills the whole interval of lrl" : NULL;
    case SETTING_PVAB:
        return value > values[SETTING_PVARP] ? "is longer than pvarp" : NULL;
    case SETTING_HYSTERESIS:
        return lrl < value + SLOWEST_ESCAPE_BPM ? "takes lrl below 20 /min" : NULL;
    default:
        return NULL;
    }
}

struct refusal settings_check(const struct settings *settings)
{
    const uint16_t *values = settings->values;
    for (enum setting setting = SETTING_MODE; setting < SETTING_COUNT; setting++) {
        const char *reason = range_fault(&setting_specs[setting], values[setting]);
        if (reason)
            return (struct refusal){setting, reason};
    }
    for (enum setting setting = SETTING_MODE; setting < SETTING_COUNT; setting++) {
        const char *reason = conflict(setting, values);
        if (reason && setting_applies(setting, (enum pacing_mode)values[SETTING_MODE]))
            return (struct refusal){setting, reason};
    }
    return (struct refusal){SETTING_MODE, NULL};
}
