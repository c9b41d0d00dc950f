#include "analysis/pacing/readings.h"

/* A reading must be back inside its limit by this share, so that one that hovers is one alert. */
#define RECOVERY_SHARE 0.02

void readings_judge(struct findings *findings, const struct thresholds *thresholds,
                    const struct measurements *readings, int64_t time_us)
{
    const double low_ohm = thresholds->impedance_low_ohm, high_ohm = thresholds->impedance_high_ohm;
    const struct {
        enum pacing_finding finding;
        enum measurement_kind kind;
        double limit;
        bool is_most;
        const char *unit;
    } limits[] = {
        {FOUND_BATTERY_END, MEASURED_BATTERY_V, thresholds->battery_red_v, false, "V"},
        {FOUND_BATTERY_LOW, MEASURED_BATTERY_V, thresholds->battery_v, false, "V"},
        {FOUND_V_IMPEDANCE_HIGH, MEASURED_V_IMPEDANCE_OHM, high_ohm, true, "ohm"},
        {FOUND_V_IMPEDANCE_LOW, MEASURED_V_IMPEDANCE_OHM, low_ohm, false, "ohm"},
        {FOUND_A_IMPEDANCE_HIGH, MEASURED_A_IMPEDANCE_OHM, high_ohm, true, "ohm"},
        {FOUND_A_IMPEDANCE_LOW, MEASURED_A_IMPEDANCE_OHM, low_ohm, false, "ohm"},
    };
    for (size_t i = 0; i < COUNT_OF(limits); i++) {
        if (!measurements_has(readings, limits[i].kind))
            continue;
        double value = readings->values[limits[i].kind], limit = limits[i].limit;
        double beyond = limits[i].is_most ? value - limit : limit - value;
        if (beyond > 0)
            findings_accuse(findings, limits[i].finding, (struct span){time_us, time_us},
                            "%g %s, %s %g", value, limits[i].unit,
                            limits[i].is_most ? "above" : "below", limit);
        else if (beyond < -RECOVERY_SHARE * limit)
            findings_observe(findings, limits[i].finding, false, time_us);
    }
}
