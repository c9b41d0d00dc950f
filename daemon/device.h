/* One configured device: its connection, its driver, and whether it is being heard. */
#pragma once

#include <systemd/sd-event.h>

#include "analysis/alerts/day_tally.h"
#include "api/api.h"
#include "daemon/ledger.h"

struct device;

/* The last that any device gave, since a gateway has one patient. */
struct patient_pulse {
    char device[NAME_SIZE];
    double bpm;
    int64_t heard_us; /* monotonic */
};

/* What all devices share. It must outlive them. */
struct device_host {
    sd_event *loop;
    struct writer *writer;
    const struct feed *feed;
    struct patient_pulse *pulse; /* the roster fills this in, */
    struct bluez *bluez;         /* and this */
};

/* Where a device takes up from. */
struct device_history {
    int64_t signal_end_us;
    struct device_identity identity;
    struct event_cursor cursor;
    int64_t last_event_us;
    int64_t recording_until_us;
    struct parameters settings; /* as of the cursor; none if not known */
    struct day_tally day;
};

struct device_history device_history_read(struct db *db, const char *id);

struct device *device_open(const struct device_host *host, const struct device_config *config,
                           const struct device_history *history, struct error *error) MUST_USE;

/* Hands the writer all that has arrived, and frees. */
struct device_history device_close(struct device *device);

const char *device_id(const struct device *device);

void device_set_thresholds(struct device *device, const struct thresholds *thresholds);

/* False when the new settings need the device to be opened afresh. */
bool device_reconfigure(struct device *device, const struct device_config *config) MUST_USE;

/* `elapsed_us` is how long the loop has been listening since the last tick. */
void device_tick(struct device *device, int64_t elapsed_us);
void device_flush(struct device *device);
void device_clock_jumped(struct device *device, int64_t step_us);

/* Asks for an interrogation at the next tick. False when the device cannot give one now. */
bool device_interrogate(struct device *device, struct error *error) MUST_USE;

void device_programmability(const struct device *device, struct programmability *result);

/* Sends a confirmed request at the next tick. Its outcome goes to the ledger. */
void device_program(struct device *device, const struct programming *request);

bool device_can_record(const struct device *device, struct error *error) MUST_USE;

/* A recording runs until then, so a device that sends its signal only on request is asked. */
void device_want_signal(struct device *device, int64_t until_us);

bool device_is_receiving(const struct device *device);
void device_describe(const struct device *device, json_t *description);
