#include "core/alert.h"

const char *const alert_kind_names[] = {
    [ALERT_PAUSE] = "pause",
    [ALERT_BRADYCARDIA] = "bradycardia",
    [ALERT_TACHYCARDIA] = "tachycardia",
    [ALERT_LEAD_OFF] = "lead_off",
    [ALERT_DEVICE_SILENT] = "device_silent",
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
