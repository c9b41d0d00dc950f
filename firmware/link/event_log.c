/* A restart at any instruction leaves one whole copy of the state, and the events that it names:
 * an event is written to free space before the state that counts it, the copies are written one
 * after the other, and space is used again only when both have given it up. */
#include "firmware/link/event_log.h"

#include "firmware/link/messages.h"

/* Changes with the layout of the memory, so that new firmware does not misread an old log. */
#define FORMAT UINT32_C(0x50474c31)

#define COPY_SIZE (sizeof(struct event_log_state) + sizeof(uint32_t))
#define RING_AT (2 * COPY_SIZE)

/* The tag, the time and the length. */
#define HEADING_MAX (2 + FIELD_NUMBER_MAX)
#define LOSS_BODY_MAX (5 + FIELD_NUMBER_MAX)

static const uint8_t sixteenths_allowed[] = {
    [RANK_BEAT] = 11, [RANK_ROUTINE] = 13, [RANK_RARE] = 16};

/* Jenkins's one-at-a-time hash, which needs no multiplier. */
static uint32_t state_sum(const struct event_log *log)
{
    const uint8_t *bytes = (const uint8_t *)&log->state;
    uint32_t sum = FORMAT + log->ring_size;
    for (size_t i = 0; i < sizeof log->state; i++) {
        sum += bytes[i];
        sum += sum << 10;
        sum ^= sum >> 6;
    }
    return sum;
}

static void move(volatile void *to, const volatile void *from, size_t count)
{
    for (size_t i = 0; i < count; i++)
        ((volatile uint8_t *)to)[i] = ((const volatile uint8_t *)from)[i];
}

static void write_copy(struct event_log *log, size_t copy, uint32_t sum)
{
    volatile uint8_t *to = log->memory + copy * COPY_SIZE;
    move(to, &log->state, sizeof log->state);
    move(to + sizeof log->state, &sum, sizeof sum);
}

void event_log_save(struct event_log *log)
{
    uint32_t sum = state_sum(log);
    write_copy(log, 0, sum);
    write_copy(log, 1, sum);
}

static uint32_t after(const struct event_log *log, uint32_t offset)
{
    return offset + 1 < log->ring_size ? offset + 1 : 0;
}

static uint8_t next_byte(const struct event_log *log, uint32_t *offset)
{
    uint8_t byte = log->memory[RING_AT + (size_t)*offset];
    *offset = after(log, *offset);
    return byte;
}

static uint32_t distance(const struct event_log *log, uint32_t from, uint32_t to)
{
    return to >= from ? to - from : log->ring_size - from + to;
}

/* Each byte is weighted by its place alone, so the sums of stretches add and subtract. */
static uint32_t ring_sum(const struct event_log *log, uint32_t from, uint32_t to)
{
    uint32_t sum = 0;
    while (from != to) {
        unsigned weight = (unsigned)from & 15;
        sum += (uint32_t)next_byte(log, &from) << weight;
    }
    return sum;
}

static bool read_copy(struct event_log *log, size_t copy)
{
    const volatile uint8_t *from = log->memory + copy * COPY_SIZE;
    const struct event_log_state *state = &log->state;
    uint32_t sum = 0;
    move(&log->state, from, sizeof log->state);
    move(&sum, from + sizeof log->state, sizeof sum);
    return sum == state_sum(log) && state->oldest.offset < log->ring_size &&
           state->end.offset < log->ring_size &&
           state->events_sum == ring_sum(log, state->oldest.offset, state->end.offset);
}

void event_log_open(struct event_log *log, uint8_t *memory, size_t size, uint64_t fresh_id)
{
    *log = (struct event_log){.ring_size = (uint32_t)(size - RING_AT)};
    log->memory = memory;
    /* The second copy may be the torn one, and saving begins by spoiling the first. */
    if (read_copy(log, 0))
        write_copy(log, 1, state_sum(log));
    else if (!read_copy(log, 1))
        log->state = (struct event_log_state){.id = fresh_id};
    log->state.run++;
    event_log_save(log);
}

bool event_log_has_room(const struct event_log *log, enum event_rank rank, size_t body_size)
{
    const struct event_log_state *state = &log->state;
    uint32_t needed = distance(log, state->oldest.offset, state->end.offset) + HEADING_MAX +
                      (uint32_t)body_size + (state->lost_count ? HEADING_MAX + LOSS_BODY_MAX : 0);
    return needed < (log->ring_size >> 4) * sixteenths_allowed[rank];
}

static void append_bytes(struct event_log *log, const uint8_t *bytes, size_t count)
{
    struct event_place *end = &log->state.end;
    uint32_t from = end->offset;
    for (size_t i = 0; i < count; i++, end->offset = after(log, end->offset))
        log->memory[RING_AT + (size_t)end->offset] = bytes[i];
    log->state.events_sum += ring_sum(log, from, end->offset);
}

static void append(struct event_log *log, uint8_t tag, uint64_t time_ms, const uint8_t *body,
                   size_t body_size)
{
    uint8_t heading[HEADING_MAX];
    struct field_writer writer = {.bytes = heading, .size = sizeof heading};
    field_put_byte(&writer, tag);
    field_put_number(&writer, time_ms - log->state.end.time_ms);
    if (tag >= LINK_EVENT_FIRST_LONG)
        field_put_byte(&writer, (uint8_t)body_size);
    append_bytes(log, heading, writer.length);
    append_bytes(log, body, body_size);
    log->state.end.time_ms = time_ms;
    log->state.end.number++;
}

static void append_loss(struct event_log *log)
{
    struct event_log_state *state = &log->state;
    if (state->lost_count == 0)
        return;
    uint8_t body[LOSS_BODY_MAX];
    struct field_writer writer = {.bytes = body, .size = sizeof body};
    field_put_number(&writer, state->lost_count);
    field_put_number(&writer, state->lost_until_ms - state->lost_from_ms);
    append(log, LINK_EVENT_LOSS, state->lost_from_ms, body, writer.length);
    state->lost_count = 0;
}

bool event_log_add(struct event_log *log, enum event_rank rank, uint8_t tag, uint64_t time_ms,
                   const uint8_t *body, size_t body_size)
{
    struct event_log_state *state = &log->state;
    uint64_t last_ms = state->lost_count ? state->lost_until_ms : state->end.time_ms;
    if (time_ms < last_ms)
        time_ms = last_ms;
    bool fits = event_log_has_room(log, rank, body_size);
    if (fits) {
        append_loss(log);
        append(log, tag, time_ms, body, body_size);
    } else {
        if (state->lost_count++ == 0)
            state->lost_from_ms = time_ms;
        state->lost_until_ms = time_ms;
    }
    event_log_save(log);
    return fits;
}

static void step(const struct event_log *log, struct event_place *place)
{
    uint8_t tag = next_byte(log, &place->offset);
    uint8_t digits[FIELD_NUMBER_MAX];
    uint32_t ahead = place->offset;
    for (size_t i = 0; i < sizeof digits; i++)
        digits[i] = next_byte(log, &ahead);
    struct field_reader reader = {.bytes = digits, .left = sizeof digits};
    place->time_ms += field_number(&reader, UINT64_MAX);
    for (size_t i = reader.left; i < sizeof digits; i++)
        place->offset = after(log, place->offset);
    for (uint8_t left = tag < LINK_EVENT_FIRST_LONG ? 0 : next_byte(log, &place->offset); left > 0;
         left--)
        place->offset = after(log, place->offset);
    place->number++;
}

struct event_place event_log_find(const struct event_log *log, uint32_t number)
{
    if (number >= log->state.end.number)
        return log->state.end;
    struct event_place place = log->state.oldest;
    while (place.number < number)
        step(log, &place);
    return place;
}

void event_log_release(struct event_log *log, uint32_t number)
{
    struct event_log_state *state = &log->state;
    if (number <= state->oldest.number)
        return;
    struct event_place kept = event_log_find(log, number);
    state->events_sum -= ring_sum(log, state->oldest.offset, kept.offset);
    state->oldest = kept;
    event_log_save(log);
    if (state->lost_count && event_log_has_room(log, RANK_BEAT, 0)) {
        append_loss(log);
        event_log_save(log);
    }
}

void event_log_read(const struct event_log *log, struct event_place *place,
                    struct field_writer *writer)
{
    while (place->number < log->state.end.number) {
        struct event_place next = *place;
        step(log, &next);
        if (distance(log, place->offset, next.offset) > writer->size - writer->length)
            return;
        while (place->offset != next.offset)
            field_put_byte(writer, next_byte(log, &place->offset));
        *place = next;
    }
}
