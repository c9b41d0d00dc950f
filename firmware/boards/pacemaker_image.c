/* The pacemaker's main loop, on the test fixture. It paces on the nominal settings from power-on,
 * and plays each script that arrives. */
#include "firmware/boards/board.h"
#include "firmware/boards/fixture.h"
#include "firmware/boards/readout.h"
#include "firmware/boards/report.h"
#include "firmware/boards/telemetry.h"
#include "firmware/pacing/pacemaker.h"

/* As a converter with DMA would, the fixture wakes the processor once for a block of samples. */
#define BLOCK_SAMPLES 20
#define BLOCK_MS (BLOCK_SAMPLES * UINT32_C(1000) / EGM_RATE_HZ)
#define LONGEST_SLEEP_MS UINT32_C(60000)

static struct pacemaker pacemaker;
static struct fixture fixture;
static struct settings draft;
static const struct step *next_step; /* NULL without a script */
static struct alarm block_timer, telemetry_timer;
static int16_t block_uv[BLOCK_SAMPLES][CHAMBER_COUNT];
static uint32_t wake_ups, busy_ns; /* since the script began */

static void report_marker(void *context, enum marker marker, uint32_t time_ms)
{
    (void)context;
    report_add((struct report){.time_ms = time_ms, .word = marker_names[marker]});
    telemetry_marker(marker);
}

static void start(uint32_t now_ms)
{
    report_add((struct report){.time_ms = now_ms, .word = "start"});
    telemetry_start(&pacemaker, &fixture.hardware);
    pacemaker_start(&pacemaker, &fixture.hardware,
                    (struct pacemaker_listener){.marker = report_marker, .check = telemetry_check},
                    &draft, now_ms);
}

static void program(uint32_t now_ms)
{
    struct refusal refusal = pacemaker_program(&pacemaker, &draft, now_ms);
    if (refusal.reason)
        report_add((struct report){now_ms, "refused", 1, {refusal.setting}});
}

static void set_electrogram(uint16_t size_uv, uint32_t now_ms)
{
    for (unsigned i = 0; i < BLOCK_SAMPLES; i++)
        block_uv[i][ATRIUM] = block_uv[i][VENTRICLE] =
            (int16_t)(i < BLOCK_SAMPLES / 2 ? size_uv : 0);
    block_timer = (struct alarm){size_uv > 0, now_ms + BLOCK_MS};
}

static bool step_is_legal(const struct step *step)
{
    unsigned choices = step->kind == STEP_SETTING ? SETTING_COUNT : CHAMBER_COUNT;
    return step->kind <= STEP_ELECTROGRAM && step->which < choices;
}

static void play(const struct step *step, uint32_t now_ms)
{
    if (!step_is_legal(step)) {
        report_add((struct report){now_ms, "bad_step", 2, {step->kind, step->which}});
        return;
    }
    switch ((enum step_kind)step->kind) {
    case STEP_HALT:
        readout_report(&pacemaker, now_ms);
        report_add((struct report){now_ms, "halt", 2, {wake_ups, busy_ns}});
        report_flush();
        board_halt();
    case STEP_RUN_ON:
    case STEP_BUTTON:
    case STEP_ELECTRODES:
    case STEP_OXIMETER:
        break;
    case STEP_SETTING:
        draft.values[step->which] = step->value;
        break;
    case STEP_START:
        start(now_ms);
        break;
    case STEP_PROGRAM:
        program(now_ms);
        break;
    case STEP_SIGNAL:
        if (fixture_senses(&fixture, step->which, step->value))
            pacemaker_sense(&pacemaker, step->which, step->value, now_ms);
        break;
    case STEP_MAGNET:
        pacemaker_magnet(&pacemaker, step->value != 0, now_ms);
        break;
    case STEP_EMERGENCY:
        pacemaker_emergency(&pacemaker, now_ms);
        break;
    case STEP_SHAKE:
        fixture.shake_mg = step->value;
        break;
    case STEP_BATTERY:
        fixture.battery_mv = step->value;
        break;
    case STEP_LEAD:
        fixture.lead_ohm[step->which] = step->value;
        break;
    case STEP_ELECTROGRAM:
        set_electrogram(step->value, now_ms);
        break;
    }
}

/* True once for each time that it was set. */
static bool rings(struct alarm *alarm, uint32_t now_ms)
{
    if (!alarm->armed || !clock_reached(now_ms, alarm->due_ms))
        return false;
    alarm->armed = false;
    return true;
}

/* The script goes first, since a sense wins a tie with the timer. */
static void serve(uint32_t now_ms)
{
    fixture.event_ms = now_ms;
    while (next_step && clock_reached(now_ms, next_step->time_ms)) {
        const struct step *step = next_step;
        next_step = step_is_last(step) ? NULL : step + 1;
        play(step, now_ms);
    }
    if (rings(&fixture.timer, now_ms))
        pacemaker_wake(&pacemaker, now_ms);
    if (rings(&fixture.backup_timer, now_ms))
        pacemaker_backup_wake(&pacemaker, now_ms);
    if (rings(&block_timer, now_ms)) {
        block_timer = (struct alarm){true, block_timer.due_ms + BLOCK_MS};
        const int16_t(*samples_uv)[CHAMBER_COUNT] = (const int16_t(*)[CHAMBER_COUNT])block_uv;
        pacemaker_electrogram(&pacemaker, samples_uv, BLOCK_SAMPLES, now_ms);
        telemetry_electrogram(samples_uv, BLOCK_SAMPLES, now_ms);
    }
    telemetry_timer = telemetry_serve(now_ms);
}

static uint32_t earlier_ms(uint32_t due_ms, struct alarm alarm)
{
    return alarm.armed && clock_reached(due_ms, alarm.due_ms) ? alarm.due_ms : due_ms;
}

static uint32_t next_due_ms(uint32_t now_ms)
{
    uint32_t due_ms = earlier_ms(now_ms + LONGEST_SLEEP_MS, fixture.timer);
    due_ms = earlier_ms(earlier_ms(due_ms, fixture.backup_timer), block_timer);
    due_ms = earlier_ms(due_ms, telemetry_timer);
    return next_step ? earlier_ms(due_ms, (struct alarm){true, next_step->time_ms}) : due_ms;
}

/* Leaves nothing of what went before, so that a script gives the same report whenever it comes. */
static void power_on(const struct step *script)
{
    board_set_clock(script ? script->time_ms : 0);
    fixture_start(&fixture);
    draft = settings_nominal();
    next_step = script;
    block_timer.armed = false;
    wake_ups = busy_ns = 0;
    fixture.event_ms = board_clock_ms();
    start(fixture.event_ms);
}

void image_run(void)
{
    power_on(NULL);
    for (;;) {
        const struct step *script = board_take_script();
        if (script)
            power_on(script);
        uint32_t began_ns = board_stopwatch_ns();
        uint32_t now_ms = board_clock_ms();
        serve(now_ms);
        uint32_t due_ms = next_due_ms(now_ms);
        busy_ns += board_stopwatch_ns() - began_ns;
        report_flush();
        if (!clock_reached(now_ms, due_ms))
            wake_ups++;
        board_sleep_until(due_ms);
    }
}
