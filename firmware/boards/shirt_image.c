/* The shirt's main loop. The board has no converter, oximeter or button, so a fixture stands in:
 * each lead counts upward in steps of its number, and a script says what the sensors find. */
#include "firmware/boards/provision.h"
#include "firmware/wearable/wearable.h"

#define RATE_HZ 500
#define LINK_BYTES_PER_S 11520
#define MS_PER_S 1000
#define BATTERY_EVERY_MS UINT32_C(60000)
#define POLL_MS 10
#define RECEIVE_BYTES 16

RETAINED static uint8_t log_memory[BOARD_LOG_BYTES];
static struct wearable shirt;

static struct {
    const struct step *next_step; /* NULL without a script */
    uint32_t script_ms;           /* when it came, from which its times count */
    uint16_t counts[WEARABLE_LEADS_MAX], pulse_bpm;
    uint8_t off, spo2_percent, battery_percent;
    bool button_down;
} fixture = {.battery_percent = 100};

static size_t send(void *context, const uint8_t *bytes, size_t count)
{
    (void)context;
    return board_telemetry_send(bytes, count);
}

static void play(uint32_t now_ms)
{
    while (fixture.next_step && now_ms - fixture.script_ms >= fixture.next_step->time_ms) {
        const struct step *step = fixture.next_step;
        fixture.next_step = step_is_last(step) ? NULL : step + 1;
        if (step->kind == STEP_HALT)
            board_halt();
        if (step->kind == STEP_BUTTON)
            fixture.button_down = step->value != 0;
        if (step->kind == STEP_ELECTRODES)
            fixture.off = (uint8_t)step->value;
        if (step->kind == STEP_OXIMETER) {
            fixture.spo2_percent = step->which;
            fixture.pulse_bpm = step->value;
        }
    }
}

static void convert(uint32_t now_ms)
{
    for (uint16_t i = 0; i < WEARABLE_LEADS_MAX; i++)
        fixture.counts[i] = (uint16_t)((fixture.counts[i] + i + 1U) & WEARABLE_COUNT_MAX);
    wearable_sample(&shirt, fixture.counts, fixture.off, now_ms);
}

/* One millisecond's work. */
static void tick(uint32_t now_ms, uint16_t rate_hz)
{
    static uint16_t phase;
    play(now_ms);
    phase += rate_hz;
    if (phase >= MS_PER_S) {
        phase -= MS_PER_S;
        convert(now_ms);
    }
    wearable_button(&shirt, fixture.button_down, now_ms);
    if (now_ms % MS_PER_S == 0)
        wearable_oximeter(&shirt, fixture.spo2_percent, fixture.pulse_bpm, now_ms);
    if (now_ms % BATTERY_EVERY_MS == 0)
        wearable_battery(&shirt, fixture.battery_percent, now_ms);
}

static uint16_t start(void)
{
    const struct wearable_setup setup = {.link = {.serial = board_provision.serial,
                                                  .key = board_provision.key,
                                                  .random = provision_random,
                                                  .log_memory = log_memory,
                                                  .log_size = sizeof log_memory},
                                         .send = send,
                                         .lead_names = {"I", "II", "V1", "V5"},
                                         .rate_hz = RATE_HZ,
                                         .link_bytes_per_s = LINK_BYTES_PER_S};
    return provision_is_written() ? wearable_start(&shirt, &setup, 0) : 0;
}

void image_run(void)
{
    uint16_t rate_hz = start();
    if (rate_hz == 0)
        board_halt();
    board_set_clock(0);
    for (uint32_t next_ms = 0;;) {
        const struct step *script = board_take_script();
        if (script) {
            fixture.next_step = script;
            fixture.script_ms = next_ms;
        }
        uint32_t now_ms = board_clock_ms();
        for (; next_ms != now_ms + 1; next_ms++)
            tick(next_ms, rate_hz);
        uint8_t bytes[RECEIVE_BYTES];
        size_t count = board_telemetry_receive(bytes, sizeof bytes);
        link_endpoint_receive(&shirt.endpoint, bytes, count, now_ms);
        link_endpoint_poll(&shirt.endpoint, now_ms);
        if (count < sizeof bytes)
            board_sleep_until(now_ms + POLL_MS);
    }
}
