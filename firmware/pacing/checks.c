#include "firmware/pacing/checks.h"

/* The figures of the PROV910, best state first. */
static const struct {
    uint16_t least_mv, magnet_bpm;
} battery_states[] = {
    [BATTERY_GOOD] = {2300, 96},
    [BATTERY_REPLACE] = {2100, 84},
    [BATTERY_END_OF_LIFE] = {0, 74},
};

uint16_t magnet_rate_bpm(enum battery_state battery)
{
    return battery_states[battery].magnet_bpm;
}

static enum battery_state judge_battery(uint16_t battery_mv)
{
    unsigned state = BATTERY_GOOD;
    while (battery_mv < battery_states[state].least_mv)
        state++;
    return (enum battery_state)state;
}

bool check_lead_again(struct check *check, const struct hardware *hardware,
                      const struct settings *settings, enum chamber chamber, uint32_t now_ms)
{
    unsigned uses =
        chamber == ATRIUM ? PACES_ATRIUM | SENSES_ATRIUM : PACES_VENTRICLE | SENSES_VENTRICLE;
    if (!(mode_traits((enum pacing_mode)settings->values[SETTING_MODE]) & uses))
        return false;
    uint16_t ohm = hardware->lead_ohm(hardware->board, chamber);
    enum lead_state state = LEAD_GOOD;
    if (ohm > settings->values[SETTING_LEAD_HIGH_OHM])
        state = LEAD_BROKEN;
    else if (ohm < settings->values[SETTING_LEAD_LOW_OHM])
        state = LEAD_INSULATION_DEFECT;
    if (state == check->leads[chamber])
        return false;
    check->time_ms = now_ms;
    check->lead_ohm[chamber] = ohm;
    check->leads[chamber] = state;
    return true;
}

struct check check_all(const struct hardware *hardware, const struct settings *settings,
                       uint32_t now_ms)
{
    struct check check = {.time_ms = now_ms, .battery_mv = hardware->battery_mv(hardware->board)};
    check.battery = judge_battery(check.battery_mv);
    check_lead_again(&check, hardware, settings, ATRIUM, now_ms);
    check_lead_again(&check, hardware, settings, VENTRICLE, now_ms);
    return check;
}
