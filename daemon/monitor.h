/* Watches one device's signal: gives its frames their times, records and analyses them, and feeds
 * the alert rules. Times are on the wall clock, which the caller reads. */
#pragma once

#include "analysis/alert_rules.h"
#include "daemon/ledger.h"
#include "daemon/recorder.h"

struct monitor;

/* All of these must outlive the monitor. */
struct monitor_parts {
    const struct signal_layout *layout;
    const struct thresholds *thresholds;
    const struct ledger *ledger;
    struct recorder *recorder;
    struct alert_rules *rules;
};

/* `stored_until_us` is where the device's earlier signal ends; new signal follows it. */
struct monitor *monitor_new(struct monitor_parts parts, int64_t stored_until_us,
                            struct error *error) MUST_USE;
void monitor_free(struct monitor *monitor);

void monitor_thresholds_changed(struct monitor *monitor);

void monitor_frames(struct monitor *monitor, const int32_t *frames, size_t count, int64_t now_us);

/* For a device with a clock of its own, which must not run backward between interruptions. */
void monitor_device_time(struct monitor *monitor, int64_t device_us, int64_t now_us);
void monitor_timed_frames(struct monitor *monitor, int64_t device_us, const int32_t *frames,
                          size_t count, int64_t now_us);

/* An event's time on both clocks. 0 where it is not known. */
struct event_time {
    int64_t device_us, wall_us;
};

/* As monitor_wall_time, for the event that follows `*last`, which it then becomes. A device whose
 * clock ran fast while it was away has a backlog that would reach back over what is stored, so its
 * times, the signal's too, are put off until the backlog fits. */
int64_t monitor_event_time(struct monitor *monitor, struct event_time *last, int64_t device_us,
                           int64_t now_us);

/* A time on that clock, also from before the connection. `now_us` for a device without one. */
int64_t monitor_wall_time(const struct monitor *monitor, int64_t device_us, int64_t now_us);

/* So many frames were sent here but could not be decoded. */
void monitor_lost(struct monitor *monitor, size_t count);

/* The loop has listened for another `elapsed_us`, and no frame has come for `quiet_us`. */
void monitor_wait(struct monitor *monitor, int64_t elapsed_us, int64_t quiet_us, int64_t now_us);

/* Whether the last frame had every lead off. */
bool monitor_all_off(const struct monitor *monitor);

/* The signal breaks here. What analysis holds back is reported. */
void monitor_interrupt(struct monitor *monitor, enum gap_cause cause);
/* After an interruption: the wall clock has gone back, and what comes next is timed by it. */
void monitor_set_back(struct monitor *monitor, int64_t by_us);

struct monitor_state {
    bool lead_off;
    unsigned off_channels;          /* a bit for each */
    double heart_rate_bpm;          /* 0 when it is not known */
    double measured_hz;             /* the frames that really come each second; 0 when not known */
    int64_t end_us;                 /* of the signal so far */
    double qualities[CHANNELS_MAX]; /* 0 for a channel that is missing or is no lead */
};

struct monitor_state monitor_state(const struct monitor *monitor);
