/* What the files that make up a device share. For them alone. */
#pragma once

#include "analysis/pacing/pacing_monitor.h"
#include "analysis/pulse_check.h"
#include "daemon/device.h"
#include "daemon/event_store.h"
#include "daemon/liveness.h"
#include "daemon/monitor.h"
#include "daemon/motion.h"
#include "daemon/wearer.h"
#include "transports/drivers/driver.h"

struct counters {
    int64_t connections, received_bytes, frames, dropped_bytes, dropped_frames;
    int64_t events, lost_events;
    int64_t refusals[REFUSAL_COUNT];
};

struct programmer {
    struct parameter_ranges ranges;
    struct parameters settings; /* none until they are reported on this connection */
    enum {
        PROGRAMMER_IDLE,
        PROGRAMMER_DUE,
        PROGRAMMER_SENT
    } phase;
    struct programming request; /* the latest */
    int64_t waited_us;
};

struct device {
    struct device_config config;
    const struct driver *driver;
    struct ledger ledger;
    struct serial *serial; /* it has one of these two */
    struct ble *ble;
    int64_t excused_us;      /* the time left to return after Bluetooth was off */
    void *connection;        /* the driver's state; NULL while the port is down */
    struct error why_down;   /* as last logged */
    const char *why_refused; /* NULL unless the last handshake failed */
    struct error trouble;    /* what its driver last complained of on this connection */
    struct liveness liveness;
    int64_t last_contact_us;
    int64_t interrogate_in_us;
    struct counters counters;
    struct event_time last_event;
    struct parameters logged_settings; /* as of that event; none if not known */
    struct programmer programmer;
    int64_t recording_until_us;
    struct patient_pulse *pulse;
    struct pulse_check pulse_check;

    /* These are made anew when another device, or another layout, turns up on the port. */
    struct device_identity identity;
    struct signal_layout layout;
    struct recorder *recorder;
    struct day_tally day; /* while there are no rules to hold it */
    struct alert_rules *rules;
    struct monitor *monitor;
    struct pacing_monitor *pacing;
    struct wearer wearer;
    struct motion *motion;        /* NULL until an accelerometer is heard */
    int64_t mode_switch_start_us; /* of the one that lasts, as stored; otherwise 0 */
    struct event_store *events;
};

/* Makes what takes in a signal of this layout, and registers it. On failure the device is left
 * with no channels. */
bool intake_begin(struct device *device, const struct signal_layout *layout, int64_t signal_end_us,
                  struct error *error) MUST_USE;
void intake_end(struct device *device);

/* Where the driver's records go. */
struct driver_sink intake_sink(struct device *device);

bool connection_begin(struct device *device, const struct device_host *host,
                      struct error *error) MUST_USE;
void connection_close(struct device *device);
/* These two are for the driver's sink. */
bool connection_send(void *context, const uint8_t *bytes, size_t count);
bool connection_write(void *context, size_t characteristic, const uint8_t *bytes, size_t count);
/* Raises device_silent or bluetooth_off, whichever is to blame. */
void connection_judge_silence(struct device *device, int64_t now_us, int64_t elapsed_us);
json_t *connection_bluetooth_json(const struct device *device);

const char *device_silence_cause(const struct device *device);

void recording_tick(struct device *device, int64_t now_us);

void pulse_tick(struct device *device, int64_t elapsed_us, int64_t now_us);
json_t *pulse_json(const struct device *device);

void programmer_tick(struct device *device, int64_t elapsed_us);
void programmer_hear_refusal(struct device *device, const char *reason);
/* The connection or the session is over. What was sent may yet be answered on the next. */
void programmer_interrupt(struct device *device);
void programmer_close(struct device *device);
