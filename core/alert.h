/* Alerts: one for each condition of a device, updated while it lasts and then resolved. */
#pragma once

#include "core/text.h"

#define ALERT_ID_SIZE 24
#define SUMMARY_SIZE 320
#define NOTE_BYTES_MAX 240
#define SNOOZE_MAX_S 86400
/* What stands as the device of a `storage` alert: for the disk, and for a damaged database. */
#define ALERT_OF_GATEWAY "gateway"
#define ALERT_OF_DATABASE "database"

enum alert_kind {
    ALERT_PAUSE,
    ALERT_BRADYCARDIA,
    ALERT_TACHYCARDIA,
    ALERT_LEAD_OFF,
    ALERT_DEVICE_SILENT,
    ALERT_VF,
    ALERT_VT,
    ALERT_AF,
    ALERT_PVC_BURDEN,
    ALERT_LONG_QT,
    ALERT_BATTERY,
    ALERT_LEAD_IMPEDANCE,
    ALERT_LOSS_OF_CAPTURE,
    ALERT_LOWER_RATE_VIOLATION,
    ALERT_UPPER_RATE_VIOLATION,
    ALERT_PACEMAKER_TACHYCARDIA,
    ALERT_OVERSENSING,
    ALERT_UNDERSENSING,
    ALERT_LEAD_DISPLACEMENT,
    ALERT_MODE_SWITCH,
    ALERT_BACKUP_PACING,
    ALERT_DEVICE_RESET,
    ALERT_PACING_BURDEN,
    ALERT_SETTINGS_CHANGED,
    ALERT_DEVICE_CHANGED,
    ALERT_PROGRAMMING_FAILED,
    ALERT_LOW_SPO2,
    ALERT_SYMPTOM,
    ALERT_BLUETOOTH_OFF,
    ALERT_UNREADABLE,
    ALERT_STORAGE,
    ALERT_CLOCK,
    ALERT_KIND_COUNT,
};

/* From mild to grave, so that they can be compared. */
enum severity {
    SEVERITY_INFO,
    SEVERITY_YELLOW,
    SEVERITY_RED,
    SEVERITY_COUNT,
};

enum alert_state {
    ALERT_OPEN,
    ALERT_ACKNOWLEDGED,
    ALERT_RESOLVED,
    ALERT_STATE_COUNT,
};

/* Of the signal that a rhythm was seen in, on the scale of core/records.h. */
struct alert_quality {
    bool known;
    double score;
};

/* What a rule has to say about a condition, now. */
struct condition {
    enum alert_kind kind;
    enum severity severity;
    bool present;
    int64_t started_us;
    int64_t at_us;                /* when this was seen; the end, once it is no longer present */
    char summary[SUMMARY_SIZE];   /* empty to keep the former words */
    struct alert_quality quality; /* unknown to keep the former */
};

struct alert {
    char id[ALERT_ID_SIZE];
    char device[NAME_SIZE];
    enum alert_kind kind;
    enum severity severity;
    enum alert_state state;
    int64_t revision;
    int64_t started_us;
    int64_t updated_us;
    int64_t ended_us; /* 0 until it is resolved */
    int64_t strip_from_us, strip_to_us;
    int64_t acknowledged_us; /* 0 until it is acknowledged */
    char acknowledged_by[NAME_SIZE];
    char summary[SUMMARY_SIZE];
    struct alert_quality quality;
    char note[NOTE_BYTES_MAX + 1]; /* a person's own words, which may hold a name */
    char ack_note[NOTE_BYTES_MAX + 1];
    int64_t snoozed_until_us; /* 0 unless it is snoozed */
    int64_t reminder;         /* how many revisions in a row have only repeated it */
};

extern const char *const alert_kind_names[ALERT_KIND_COUNT];
extern const char *const severity_names[SEVERITY_COUNT];
extern const char *const alert_state_names[ALERT_STATE_COUNT];

/* True for a kind that tells of a moment, not of a condition that ends. Each time it happens is a
 * new revision, and acknowledging it resolves it. */
bool alert_is_momentary(enum alert_kind kind);

/* True for those kinds, and for the news that a database was set aside. */
bool alert_ends_when_seen(const struct alert *alert);
