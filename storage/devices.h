/* The devices that have ever been configured, their channels, and their own settings. */
#pragma once

#include "core/parameters.h"
#include "core/signal.h"
#include "storage/db.h"
#include "storage/page.h"

struct stored_channel {
    int64_t id;
    char name[NAME_SIZE];
    double rate_hz;
    double uv_per_count;
    int32_t baseline;
    bool live; /* as read: of the present signal, not a former or a stored electrogram's */
};

/* Adds the device and its channels, or brings them up to date. */
void devices_register(struct db *db, const char *device, const char *driver,
                      const struct signal_layout *layout);

/* The same for one channel that is not of the live signal. Fills in its id. */
void devices_add_channel(struct db *db, int64_t device_id, struct stored_channel *channel);

/* 0 when there is none of that name. */
int64_t devices_find(struct db *db, const char *device);

void devices_each(struct db *db, void (*visit)(void *, const char *device, const char *driver),
                  void *context);

/* The present channels in their order, then former ones. Returns how many were written. */
size_t devices_channels(struct db *db, int64_t device_id, struct stored_channel *channels,
                        size_t room);

/* The channel of that name, or the first one for NULL. */
bool devices_find_channel(struct db *db, int64_t device_id, const char *name,
                          struct stored_channel *channel) MUST_USE;

/* The settings last reported. */
bool devices_settings(struct db *db, int64_t device_id, struct parameters *settings) MUST_USE;

/* Adds to the history of settings, unless they are the same as the last. True if it did. */
bool devices_put_settings(struct db *db, int64_t device_id, int64_t time_us,
                          const struct parameters *settings);

struct settings_entry {
    int64_t id;
    int64_t time_us;
    struct parameters settings;
    struct parameters before; /* empty for the device's first */
};

/* Visits a page of the history in its range, newest first. */
void devices_each_settings(struct db *db, int64_t device_id, struct page *page,
                           void (*visit)(void *, const struct settings_entry *), void *context);
