/* The numbers and limits of what travels over the channel. docs/link.md gives each message's
 * fields. Only append: each side passes over a type or kind that it does not know. */
#pragma once

enum link_message_type {
    /* From the gateway. */
    LINK_DESCRIBE = 0x01,
    LINK_WANT = 0x02,
    LINK_INTERROGATE = 0x03,
    LINK_PROGRAM = 0x04,
    LINK_EMERGENCY = 0x05,
    /* From the device. */
    LINK_DESCRIPTION = 0x41,
    LINK_HEARTBEAT = 0x42,
    LINK_EVENTS = 0x43,
    LINK_SIGNAL = 0x44,
    LINK_REPORT = 0x45,
    LINK_OUTCOME = 0x46,
    LINK_STORED = 0x47,
};

/* The flags of LINK_WANT. */
enum {
    LINK_WANT_SIGNAL = 1 << 0,
    LINK_WANT_EVENTS_AGAIN = 1 << 1,
    LINK_WANT_STORED_AGAIN = 1 << 2,
};

/* What a description says that the device can do. */
enum {
    LINK_DOES_REPORT = 1 << 0,
    LINK_DOES_PROGRAM = 1 << 1,
    LINK_DOES_EMERGENCY = 1 << 2,
};

/* An event's tag. Those below LINK_EVENT_FIRST_LONG are markers, and have no body. */
enum {
    LINK_LAST_BEAT_MARKER = 6, /* AS, AP, AR, VS, VP, VR and VSP */
    LINK_EVENT_FIRST_LONG = 0x80,
    LINK_EVENT_MEASUREMENTS = 0x80,
    LINK_EVENT_SETTINGS = 0x81,
    LINK_EVENT_LOSS = 0x82,
    LINK_EVENT_SYMPTOM = 0x83,
};

enum link_measured {
    LINK_BATTERY_MV,
    LINK_A_IMPEDANCE_OHM,
    LINK_V_IMPEDANCE_OHM,
    LINK_A_SENSED_UV,
    LINK_V_SENSED_UV,
    LINK_SPO2_PERCENT,
    LINK_PULSE_BPM,
    LINK_BATTERY_PERCENT,
    LINK_MEASURED_COUNT,
};

enum link_signal_kind {
    LINK_SIGNAL_ECG,
    LINK_SIGNAL_ATRIAL,
    LINK_SIGNAL_VENTRICULAR,
    LINK_SIGNAL_OTHER,
};

/* The rows of counts in a report: how often each marker was given, then the histogram. */
enum link_series {
    LINK_MARKER_COUNTS,
    LINK_A_SENSED,
    LINK_A_PACED,
    LINK_V_SENSED,
    LINK_V_PACED,
    LINK_SERIES_COUNT,
};

#define LINK_SIGNALS_MAX 8
#define LINK_PARAMETERS_MAX 32
#define LINK_STORED_CHANNELS 2
#define LINK_HEARTBEAT_MS 1000
