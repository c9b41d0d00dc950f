/* The events that the gateway has not yet committed, numbered in order, in memory that the board
 * supplies. Where that memory is retained, the log survives a restart at any instruction. */
#pragma once

#include "firmware/link/fields.h"

#define EVENT_LOG_SIZE_MIN 512
/* The longest body of an event. */
#define EVENT_BODY_MAX 96

/* How full the log may be for an event still to go in: each rank leaves a reserve to the next. */
enum event_rank {
    RANK_BEAT,
    RANK_ROUTINE,
    RANK_RARE,
};

/* The place before one event. */
struct event_place {
    uint64_t time_ms; /* of the event before */
    uint32_t number;
    uint32_t offset;
};

/* It has no padding, since it is summed and stored as bytes. */
struct event_log_state {
    uint64_t id;
    uint64_t clock_ms; /* no time that was logged or told is later */
    struct event_place oldest, end;
    uint64_t lost_from_ms, lost_until_ms;
    uint32_t lost_count;   /* not yet written as an event */
    uint32_t stored_count; /* stored electrograms that have been given a number */
    uint32_t run;          /* starts since the log was new */
    uint32_t events_sum;   /* of the bytes from `oldest` to `end` */
};

struct event_log {
    volatile uint8_t *memory; /* two copies of the state, then a ring of events */
    uint32_t ring_size;
    struct event_log_state state;
};

/* Takes up the log that `memory` holds, if it is whole. Otherwise begins one named `fresh_id`. */
void event_log_open(struct event_log *log, uint8_t *memory, size_t size, uint64_t fresh_id);

/* Makes a change to `clock_ms` or `stored_count` outlast a restart. */
void event_log_save(struct event_log *log);

bool event_log_has_room(const struct event_log *log, enum event_rank rank, size_t body_size);

/* False when it counts as lost. A time before the last event's is taken as that event's. */
bool event_log_add(struct event_log *log, enum event_rank rank, uint8_t tag, uint64_t time_ms,
                   const uint8_t *body, size_t body_size);

/* Forgets the events before `number`. */
void event_log_release(struct event_log *log, uint32_t number);

/* The place of that event, or the nearest that there is. */
struct event_place event_log_find(const struct event_log *log, uint32_t number);

/* Writes as many whole events as fit, and moves `place` past them. */
void event_log_read(const struct event_log *log, struct event_place *place,
                    struct field_writer *writer);
