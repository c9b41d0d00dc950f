#include "core/alert.h"

#include <string.h>

const char *const alert_kind_names[] = {
    [ALERT_PAUSE] = "pause",
    [ALERT_BRADYCARDIA] = "bradycardia",
    [ALERT_TACHYCARDIA] = "tachycardia",
    [ALERT_LEAD_OFF] = "lead_off",
    [ALERT_DEVICE_SILENT] = "device_silent",
    [ALERT_VF] = "vf",
    [ALERT_VT] = "vt",
    [ALERT_AF] = "af",
    [ALERT_PVC_BURDEN] = "pvc_burden",
    [ALERT_LONG_QT] = "long_qt",
    [ALERT_BATTERY] = "battery",
    [ALERT_LEAD_IMPEDANCE] = "lead_impedance",
    [ALERT_LOSS_OF_CAPTURE] = "loss_of_capture",
    [ALERT_LOWER_RATE_VIOLATION] = "lower_rate_violation",
    [ALERT_UPPER_RATE_VIOLATION] = "upper_rate_violation",
    [ALERT_PACEMAKER_TACHYCARDIA] = "pacemaker_tachycardia",
    [ALERT_OVERSENSING] = "oversensing",
    [ALERT_UNDERSENSING] = "undersensing",
    [ALERT_LEAD_DISPLACEMENT] = "lead_displacement",
    [ALERT_MODE_SWITCH] = "mode_switch",
    [ALERT_BACKUP_PACING] = "backup_pacing",
    [ALERT_DEVICE_RESET] = "device_reset",
    [ALERT_PACING_BURDEN] = "pacing_burden",
    [ALERT_SETTINGS_CHANGED] = "settings_changed",
    [ALERT_DEVICE_CHANGED] = "device_changed",
    [ALERT_PROGRAMMING_FAILED] = "programming_failed",
    [ALERT_LOW_SPO2] = "low_spo2",
    [ALERT_SYMPTOM] = "symptom",
    [ALERT_BLUETOOTH_OFF] = "bluetooth_off",
    [ALERT_UNREADABLE] = "unreadable",
    [ALERT_STORAGE] = "storage",
    [ALERT_CLOCK] = "clock",
};

const char *const severity_names[] = {
    [SEVERITY_INFO] = "info",
    [SEVERITY_YELLOW] = "yellow",
    [SEVERITY_RED] = "red",
};

const char *const alert_state_names[] = {
    [ALERT_OPEN] = "open",
    [ALERT_ACKNOWLEDGED] = "acknowledged",
    [ALERT_RESOLVED] = "resolved",
};

bool alert_is_momentary(enum alert_kind kind)
{
    return kind == ALERT_DEVICE_RESET || kind == ALERT_SETTINGS_CHANGED ||
           kind == ALERT_DEVICE_CHANGED || kind == ALERT_PROGRAMMING_FAILED ||
           kind == ALERT_SYMPTOM;
}

bool alert_ends_when_seen(const struct alert *alert)
{
    return alert_is_momentary(alert->kind) ||
           (alert->kind == ALERT_STORAGE && strcmp(alert->device, ALERT_OF_DATABASE) == 0);
}
