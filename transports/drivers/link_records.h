/* Turns the messages of one session with a described device into records for the sink. Each
 * function takes a message after its type, and fails the reader when it is malformed. */
#pragma once

#include "firmware/link/packing.h"
#include "transports/drivers/driver.h"
#include "transports/drivers/link_description.h"

/* Zeroed for each session, then given its first three members. */
struct link_records {
    const struct driver_sink *sink;
    const struct link_description *description;
    struct event_cursor taken;
    bool has_clock;
    int64_t clock_us;
    bool events_missed, stored_missed; /* the device must go back; the owner clears these */

    struct stored_electrogram stored; /* the one that is coming in */
    size_t stored_frames;
    int32_t stored_uv[STORED_FRAMES_MAX][LINK_STORED_CHANNELS];

    uint32_t interrogation_number; /* of the request that awaits its answer, or 0 */
    unsigned report_parts;         /* a bit for each that has come */
    struct interrogation interrogation;
};

void link_records_heartbeat(struct link_records *records, struct field_reader *reader);
void link_records_events(struct link_records *records, struct field_reader *reader);
void link_records_signal(struct link_records *records, struct field_reader *reader);
void link_records_report(struct link_records *records, struct field_reader *reader);
void link_records_stored(struct link_records *records, struct field_reader *reader);

/* Offers the sink a whole stored electrogram that it has not yet taken, if there is one. */
void link_records_offer_stored(struct link_records *records);
