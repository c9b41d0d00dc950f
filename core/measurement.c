#include "core/measurement.h"

const char *const measurement_names[] = {
    [MEASURED_BATTERY_V] = "battery_v",
    [MEASURED_A_IMPEDANCE_OHM] = "a_impedance_ohm",
    [MEASURED_V_IMPEDANCE_OHM] = "v_impedance_ohm",
    [MEASURED_A_SENSED_MV] = "a_sensed_mv",
    [MEASURED_V_SENSED_MV] = "v_sensed_mv",
    [MEASURED_A_PACED_PERCENT] = "a_paced_percent",
    [MEASURED_V_PACED_PERCENT] = "v_paced_percent",
    [MEASURED_MODE_SWITCH_PERCENT] = "mode_switch_percent",
    [MEASURED_HEART_RATE_BPM] = "heart_rate_bpm",
    [MEASURED_PULSE_BPM] = "pulse_bpm",
    [MEASURED_SPO2_PERCENT] = "spo2_percent",
    [MEASURED_SDNN_MS] = "sdnn_ms",
    [MEASURED_RMSSD_MS] = "rmssd_ms",
    [MEASURED_BATTERY_PERCENT] = "battery_percent",
    [MEASURED_PR_MS] = "pr_ms",
    [MEASURED_QRS_MS] = "qrs_ms",
    [MEASURED_QT_MS] = "qt_ms",
    [MEASURED_QTC_MS] = "qtc_ms",
};
