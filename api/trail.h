/* The audit entries that every route leaves. Nothing here waits for the disk. For any thread. */
#pragma once

#include <jansson.h>

#include "core/text.h"
#include "core/timestamp.h"
#include "storage/writer.h"

/* Like events within this time of the first share its entry. */
#define TRAIL_WINDOW_US (600 * US_PER_S)

struct trail_event {
    const char *action; /* a literal */
    char who[NAME_SIZE];
    char device[NAME_SIZE];
    char route[2 * NAME_SIZE];
};

struct trail *trail_new(struct writer *writer);
/* Queues the counts that are not yet stored, so call it before the writer stops. */
void trail_free(struct trail *trail);

/* The first of its kind is queued at once. The others are counted in memory until trail_settle
 * finds their window over. `now_us` is monotonic. */
void trail_count(struct trail *trail, const struct trail_event *event, int64_t now_us);
void trail_settle(struct trail *trail, int64_t now_us);

/* The detail of an entry that is still being counted; otherwise NULL. */
json_t *trail_present_detail(struct trail *trail, int64_t handle);

/* Queues a change's entry ahead of the change, which then cannot be stored without it. Returns
 * its handle, or 0 when the queue is full. trail_end adds how it was answered. */
int64_t trail_begin(struct trail *trail, const struct trail_event *event,
                    const char *subject) MUST_USE;
void trail_end(struct trail *trail, int64_t handle, const struct trail_event *event,
               const char *subject, unsigned status);
