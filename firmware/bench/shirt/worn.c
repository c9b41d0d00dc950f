#include "firmware/bench/shirt/worn.h"

#include <math.h>
#include <sodium.h>
#include <string.h>

#include "core/memory.h"

#define MS_PER_S 1000
#define LOG_BYTES 65536
#define STEP_EVENT_BYTES_MAX 32
#define BATTERY_EVERY_MS 60000
/* After the last sample, for what still waits for the line. */
#define TAIL_MS 1000

struct worn {
    const struct worn_options *options;
    struct error *error;
    struct wearable shirt;
    uint8_t log[LOG_BYTES];
    bool begun;
    int64_t now_ms, end_ms, frames;
    struct surroundings surroundings;
    uint8_t *sent;
    size_t sent_size, room;
};

static size_t on_send(void *context, const uint8_t *bytes, size_t count)
{
    struct worn *worn = context;
    if (worn->surroundings.out_of_range)
        return count;
    count = MIN(count, worn->room - worn->sent_size);
    if (count > 0)
        memcpy(worn->sent + worn->sent_size, bytes, count);
    worn->sent_size += count;
    return count;
}

static void draw_random(void *context, uint8_t *bytes, size_t count)
{
    (void)context;
    randombytes_buf(bytes, count);
}

static size_t transmit(struct worn *worn, uint8_t *sent, size_t room)
{
    worn->sent = sent;
    worn->room = room;
    link_endpoint_poll(&worn->shirt.endpoint, (uint32_t)worn->now_ms);
    size_t size = worn->sent_size;
    worn->room = worn->sent_size = 0;
    return size;
}

static void receive(void *context, const uint8_t *bytes, size_t count)
{
    struct worn *worn = context;
    if (count > 0 && !worn->surroundings.out_of_range)
        link_endpoint_receive(&worn->shirt.endpoint, bytes, count, (uint32_t)worn->now_ms);
}

static bool is_followed(void *context)
{
    const struct worn *worn = context;
    return worn->surroundings.out_of_range ||
           link_endpoint_keeps_up(&worn->shirt.endpoint, STEP_EVENT_BYTES_MAX);
}

static bool is_over(const struct worn *worn)
{
    return worn->now_ms >= worn->end_ms + TAIL_MS;
}

/* While the signal runs, only time makes room on the line. */
static size_t idle(void *context, uint8_t sent[PROTOCOL_STEP_BYTES_MAX])
{
    struct worn *worn = context;
    bool running = worn->begun && !is_over(worn) && is_followed(worn);
    return transmit(worn, sent, running ? 0 : PROTOCOL_STEP_BYTES_MAX);
}

/* The amplifier and the converter, for each frame that is due. */
static void convert(struct worn *worn)
{
    const struct worn_options *options = worn->options;
    for (int64_t time_ms;
         (time_ms = worn->frames * MS_PER_S / options->rate_hz) < MIN(worn->now_ms, worn->end_ms);
         worn->frames++) {
        double leads_uv[WEARABLE_LEADS_MAX] = {0};
        if (!wearer_read(options->wearer, worn->frames, options->rate_hz, leads_uv, worn->error)) {
            worn->end_ms = time_ms;
            return;
        }
        uint16_t counts[WEARABLE_LEADS_MAX];
        uint8_t off = worn->surroundings.leads_off;
        for (size_t i = 0; i < WEARABLE_LEADS_MAX; i++) {
            double count = WEARABLE_BASELINE + round(leads_uv[i] * 1000 / WEARABLE_NV_PER_COUNT);
            counts[i] = (uint16_t)fmin(fmax(count, 0), WEARABLE_COUNT_MAX);
            off |= (uint8_t)(isnan(count) ? 1U << i : 0);
        }
        wearable_sample(&worn->shirt, counts, off, (uint32_t)time_ms);
    }
}

static void read_sensors(struct worn *worn)
{
    const struct worn_options *options = worn->options;
    struct surroundings found =
        happenings_at(options->happenings, options->happening_count, worn->now_ms);
    uint32_t now_ms = (uint32_t)worn->now_ms;
    uint16_t pulse_bpm = wearer_pulse_bpm(options->wearer);
    bool pulseless = pulse_bpm == 0 && wearer_rate_hz(options->wearer) == 0;
    wearable_button(&worn->shirt, found.button_down, now_ms);
    if (worn->now_ms % MS_PER_S == 0 && found.spo2_percent > 0 && !pulseless)
        wearable_oximeter(&worn->shirt, found.spo2_percent, pulse_bpm, now_ms);
    if (worn->now_ms % BATTERY_EVERY_MS == 0 ||
        found.battery_percent != worn->surroundings.battery_percent)
        wearable_battery(&worn->shirt, found.battery_percent, now_ms);
    worn->surroundings = found;
}

static size_t step(void *context, uint8_t sent[PROTOCOL_STEP_BYTES_MAX])
{
    struct worn *worn = context;
    if (!worn->begun) {
        /* The gateway takes no sample from before the first heartbeat, so that goes first. */
        worn->begun = is_followed(worn);
        return transmit(worn, sent, PROTOCOL_STEP_BYTES_MAX);
    }
    if (worn->now_ms < worn->end_ms)
        read_sensors(worn);
    else
        worn->surroundings.out_of_range = false;
    int64_t carried = worn->now_ms * worn->options->link_bytes_per_s / MS_PER_S;
    worn->now_ms += PROTOCOL_STEP_MS;
    convert(worn);
    /* Once the gateway has stored this last event, it has also read all the signal before it. */
    if (is_over(worn))
        wearable_battery(&worn->shirt, worn->surroundings.battery_percent, (uint32_t)worn->now_ms);
    return transmit(worn, sent,
                    (size_t)(worn->now_ms * worn->options->link_bytes_per_s / MS_PER_S - carried));
}

static int64_t now_ms(void *context)
{
    const struct worn *worn = context;
    return is_over(worn) ? WORN_OVER_MS : worn->now_ms;
}

static bool has_delivered(void *context)
{
    return link_endpoint_is_empty(&((const struct worn *)context)->shirt.endpoint);
}

void *worn_open(const struct worn_options *options, struct error *error)
{
    struct worn *worn = memory_new(1, sizeof *worn);
    worn->options = options;
    worn->error = error;
    worn->end_ms = options->end_ms;
    struct wearable_setup setup = {.link = {.context = worn,
                                            .serial = options->link.serial,
                                            .key = options->link.key,
                                            .random = draw_random,
                                            .line_clock_ms = options->link.line_clock_ms,
                                            .log_memory = worn->log,
                                            .log_size = sizeof worn->log},
                                   .send = on_send,
                                   .rate_hz = options->rate_hz,
                                   .link_bytes_per_s = options->link_bytes_per_s};
    for (size_t i = 0; i < WEARABLE_LEADS_MAX; i++)
        setup.lead_names[i] = wearer_lead_name(options->wearer, i);
    if (sodium_init() < 0)
        error_format(error, "cannot start libsodium");
    else if (wearable_start(&worn->shirt, &setup, 0) != options->rate_hz)
        error_format(error, "the firmware does not take %d Hz on this line", options->rate_hz);
    else
        return worn;
    free(worn);
    return NULL;
}

const struct protocol worn_protocol = {
    .name = "link",
    .close = free,
    .receive = receive,
    .step = step,
    .now_ms = now_ms,
    .idle = idle,
    .is_followed = is_followed,
    .has_delivered = has_delivered,
};
