#include "core/thresholds.h"

#include <string.h>

#define FIELD(name) #name, offsetof(struct thresholds, name)

const struct threshold_spec threshold_specs[] = {
    {FIELD(pause_s), 1.5, 30, 3},
    {FIELD(pause_red_s), 1.5, 60, 6},
    {FIELD(bradycardia_bpm), 20, 100, 40},
    {FIELD(bradycardia_s), 5, 3600, 15},
    {FIELD(tachycardia_bpm), 80, 250, 150},
    {FIELD(tachycardia_s), 5, 3600, 15},
    {FIELD(vt_beats), 4, 100, 8},
    {FIELD(vt_red_s), 3, 120, 30},
    {FIELD(vt_quiet_s), 10, 86400, 3600},
    {FIELD(af_s), 0, 604800, 120},
    {FIELD(af_daily_h), 0, 23, 6},
    {FIELD(pvc_percent), 1, 100, 10},
    {FIELD(pvc_h), 0.01, 23, 1},
    {FIELD(qtc_ms), 400, 700, 500},
    {FIELD(lead_off_s), 0.5, 3600, 2},
    {FIELD(silent_s), 1, 604800, 10},
    {FIELD(unreadable_s), 15, 3600, 60},
    {FIELD(spo2_percent), 70, 95, 90},
    {FIELD(spo2_s), 1, 3600, 30},
    {FIELD(spo2_red_percent), 50, 95, 80},
    {FIELD(battery_percent), 0, 100, 15},
    {FIELD(battery_v), 1, 4, 2.3},
    {FIELD(battery_red_v), 1, 4, 2.1},
    {FIELD(impedance_low_ohm), 50, 500, 200},
    {FIELD(impedance_high_ohm), 600, 5000, 2000},
    {FIELD(mode_switch_s), 1, 604800, 60},
    {FIELD(paced_percent), 0, 100, 100},
    {FIELD(paced_h), 0.01, 720, 24},
};
const size_t threshold_count = COUNT_OF(threshold_specs);

const struct threshold_spec *threshold_named(const char *name)
{
    for (size_t i = 0; i < threshold_count; i++)
        if (strcmp(threshold_specs[i].name, name) == 0)
            return &threshold_specs[i];
    return NULL;
}

struct thresholds thresholds_nominal(void)
{
    struct thresholds thresholds = {0};
    for (size_t i = 0; i < threshold_count; i++)
        memcpy((char *)&thresholds + threshold_specs[i].offset, &threshold_specs[i].nominal,
               sizeof(double));
    return thresholds;
}

double thresholds_get(const struct thresholds *thresholds, const struct threshold_spec *spec)
{
    double value;
    memcpy(&value, (const char *)thresholds + spec->offset, sizeof value);
    return value;
}

bool thresholds_set(struct thresholds *thresholds, const struct threshold_spec *spec, double value,
                    struct error *error)
{
    if (!(value >= spec->least && value <= spec->most))
        return FAIL(error, "%s must be from %g to %g, not %g", spec->name, spec->least, spec->most,
                    value);
    memcpy((char *)thresholds + spec->offset, &value, sizeof value);
    return true;
}

bool thresholds_check(const struct thresholds *thresholds, struct error *error)
{
    if (thresholds->pause_red_s < thresholds->pause_s)
        return FAIL(error, "pause_red_s (%g) must not be less than pause_s (%g)",
                    thresholds->pause_red_s, thresholds->pause_s);
    if (thresholds->tachycardia_bpm <= thresholds->bradycardia_bpm)
        return FAIL(error, "tachycardia_bpm (%g) must be above bradycardia_bpm (%g)",
                    thresholds->tachycardia_bpm, thresholds->bradycardia_bpm);
    if (thresholds->spo2_red_percent > thresholds->spo2_percent)
        return FAIL(error, "spo2_red_percent (%g) must not be above spo2_percent (%g)",
                    thresholds->spo2_red_percent, thresholds->spo2_percent);
    if (thresholds->battery_red_v > thresholds->battery_v)
        return FAIL(error, "battery_red_v (%g) must not be above battery_v (%g)",
                    thresholds->battery_red_v, thresholds->battery_v);
    return true;
}

bool thresholds_overlay(struct thresholds *thresholds, const struct threshold_overrides *overrides,
                        struct error *error)
{
    struct thresholds whole = *thresholds;
    for (size_t i = 0; i < threshold_count; i++)
        if (overrides->items[i].set &&
            !thresholds_set(&whole, &threshold_specs[i], overrides->items[i].value, error))
            return false;
    if (!thresholds_check(&whole, error))
        return false;
    *thresholds = whole;
    return true;
}
