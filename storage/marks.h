/* Beats and pacemaker markers. There are up to a hundred million a year, so they are packed many
 * to a row, at about six bytes each. */
#pragma once

#include "storage/db.h"
#include "storage/page.h"

/* The numbers are stored: only append. */
enum track {
    TRACK_BEATS,   /* code: enum beat_class; value: rr_ms */
    TRACK_MARKERS, /* code: the marker's kind */
};

struct mark {
    int64_t time_us;
    uint8_t code;
    int32_t value;
};

void marks_append(struct db *db, int64_t device_id, enum track track, const struct mark *marks,
                  size_t count);

/* Makes room for marks that come out of turn, from this time until the next one stored. */
void marks_split(struct db *db, int64_t device_id, enum track track, int64_t time_us);

/* The time of the latest in the present era; 0 without one. */
int64_t marks_end_us(struct db *db, int64_t device_id, enum track track);

/* Visits a page of those in its range, oldest first. */
void marks_each(struct db *db, int64_t device_id, enum track track, struct page *page,
                void (*visit)(void *, const struct mark *), void *context);
