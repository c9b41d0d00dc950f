/* Stores a device's events exactly once. Each commits together with the cursor that counts it, and
 * one that the stored cursor already counts is passed over. Times are on the wall clock. */
#pragma once

#include "api/feed.h"
#include "core/event.h"
#include "storage/writer.h"

struct event_store;

/* `cursor` is the stored one, or any before it. `feed` must outlive the store. */
struct event_store *event_store_new(struct writer *writer, const struct feed *feed,
                                    const char *device, struct event_cursor cursor);

/* Flushes first. */
void event_store_free(struct event_store *store);

/* What the writer has been given so far. */
struct event_cursor event_store_cursor(const struct event_store *store);

/* False when the writer's queue is full; then nothing was taken. If that is because the disk is
 * out, an event is taken all the same, and later recorded as lost. */
bool event_store_add(struct event_store *store, const struct device_event *event) MUST_USE;
bool event_store_add_electrogram(struct event_store *store,
                                 const struct stored_electrogram *electrogram) MUST_USE;

/* Submits the markers that are gathered. */
void event_store_flush(struct event_store *store);

/* True when more has been committed since the last time that it was. */
bool event_store_committed(struct event_store *store, struct event_cursor *cursor) MUST_USE;
