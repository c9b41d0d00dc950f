/* Recordings on request. Each is a span of one device's stored signal, with tags. It holds no
 * samples of its own, so whatever removes signal must spare these spans. */
#pragma once

#include "core/text.h"
#include "storage/db.h"
#include "storage/page.h"

#define RECORDING_MAX_S 86400
#define TAGS_MAX 16
#define TAG_SIZE 64

struct tags {
    size_t count;
    char items[TAGS_MAX][TAG_SIZE];
};

struct stored_recording {
    int64_t id;
    char device[NAME_SIZE];
    char requested_by[NAME_SIZE];
    struct span span;
    int64_t era;          /* of the clock; ignored when it is put */
    int64_t requested_us; /* the length that was asked for */
    int64_t signal_us;    /* on the channel that has most; as read, so far, until it is finished */
    enum recording_state {
        RECORDING_RUNNING,
        RECORDING_FINISHING, /* it is over, but its last signal may be on its way */
        RECORDING_FINISHED,
    } state;
    struct tags tags;
};

extern const char *const recording_state_names[RECORDING_FINISHED + 1];

/* Adds it when its id is 0, and returns the id. An id is never used again. */
int64_t recordings_put(struct db *db, const struct stored_recording *recording);
void recordings_delete(struct db *db, int64_t id);

bool recordings_find(struct db *db, int64_t id, struct stored_recording *recording) MUST_USE;

/* The device's running recording. */
bool recordings_running(struct db *db, int64_t device_id,
                        struct stored_recording *recording) MUST_USE;

/* An unfinished one that lies wholly outside the span. */
bool recordings_unfinished_outside(struct db *db, struct span span,
                                   struct stored_recording *recording) MUST_USE;

/* NULL matches any. */
struct recording_filter {
    const char *device, *tag;
};

/* Visits a page of those that touch its range, newest first. */
void recordings_each(struct db *db, const struct recording_filter *filter, struct page *page,
                     void (*visit)(void *, const struct stored_recording *), void *context);
