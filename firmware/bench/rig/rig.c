#include "firmware/bench/rig/rig.h"

#include <assert.h>
#include <math.h>

#include "core/memory.h"
#include "firmware/bench/rig/board.h"

/* The converter hands over its samples in blocks, as by DMA. */
#define CONVERTER_MS 20
#define CONVERTER_SAMPLES 8
static_assert(CONVERTER_SAMPLES * 1000 == EGM_RATE_HZ * CONVERTER_MS,
              "a block holds whole samples");

/* The sinus node follows effort with a lag, and comes down more slowly than it goes up. A run takes
 * it this share of the way to its fastest. */
#define DRIVE_STEP_MS 1000
#define DRIVE_RISE_MS 15000.0
#define DRIVE_FALL_MS 40000.0
#define DRIVE_OF_A_RUN 0.75
#define DRIVE_NEGLIGIBLE 0.001

struct rig {
    struct scenario scenario;
    struct rig_listener listener;
    struct heart *heart;
    size_t heart_changes_made;
    struct physics physics;
    double drive;
    int64_t physics_due_ms, drive_due_ms, electrogram_due_ms;
    struct leads leads;
    struct board board;
    struct pacemaker pacemaker;
};

static void on_activation(void *context, const struct activation *activation)
{
    struct rig *rig = context;
    leads_activated(&rig->leads, activation);
    if (rig->listener.activation)
        rig->listener.activation(rig->listener.context, activation);
}

static void on_marker(void *context, enum marker marker, uint32_t clock_ms)
{
    struct rig *rig = context;
    (void)clock_ms;
    if (rig->listener.marker)
        rig->listener.marker(rig->listener.context, marker, rig_now_ms(rig));
}

static void on_pulse(void *context, enum chamber lead, double volts, double width_ms, bool captured)
{
    struct rig *rig = context;
    struct rig_pulse pulse = {rig_now_ms(rig), lead, volts, width_ms, captured};
    if (rig->listener.pulse)
        rig->listener.pulse(rig->listener.context, &pulse);
}

static size_t on_uart(void *context, const uint8_t *bytes, size_t count)
{
    struct rig *rig = context;
    return rig->listener.uart ? rig->listener.uart(rig->listener.context, bytes, count) : count;
}

static void on_check(void *context, const struct check *check)
{
    struct rig *rig = context;
    if (rig->listener.check)
        rig->listener.check(rig->listener.context, check);
}

static void boot(struct rig *rig, const struct settings *settings)
{
    board_reset(&rig->board);
    if (rig->listener.boot)
        rig->listener.boot(rig->listener.context, &rig->pacemaker, &rig->board.hardware);
    pacemaker_start(&rig->pacemaker, &rig->board.hardware,
                    (struct pacemaker_listener){rig, on_marker, on_check}, settings,
                    rig_clock_ms(rig));
}

/* A patient with an atrial pacemaker has no other lead that could fail. */
static enum chamber main_lead(const struct settings *settings)
{
    unsigned traits = mode_traits((enum pacing_mode)settings->values[SETTING_MODE]);
    return traits & (PACES_VENTRICLE | SENSES_VENTRICLE) ? VENTRICLE : ATRIUM;
}

static void update_physics(struct rig *rig)
{
    const struct scenario *scenario = &rig->scenario;
    struct physics before = rig->physics;
    rig->physics =
        faults_physics(scenario->faults, scenario->fault_count, main_lead(&scenario->settings),
                       rig_now_ms(rig), &rig->physics_due_ms);
    if (rig->physics.effort != before.effort)
        rig->drive_due_ms = rig_now_ms(rig);
    if (rig->physics.supply_dips != before.supply_dips) {
        boot(rig, NULL);
        before.magnet = false;
    }
    if (rig->physics.magnet != before.magnet)
        pacemaker_magnet(&rig->pacemaker, rig->physics.magnet, rig_clock_ms(rig));
}

static void drive_sinus_node(struct rig *rig)
{
    double lack = DRIVE_OF_A_RUN * rig->physics.effort - rig->drive;
    bool settled = fabs(lack) < DRIVE_NEGLIGIBLE;
    rig->drive +=
        settled ? lack : lack * DRIVE_STEP_MS / (lack > 0 ? DRIVE_RISE_MS : DRIVE_FALL_MS);
    rig->drive_due_ms = settled ? INT64_MAX : rig_now_ms(rig) + DRIVE_STEP_MS;
    heart_set_effort(rig->heart, rig->drive);
}

static int64_t heart_change_due_ms(const struct rig *rig)
{
    return rig->heart_changes_made < rig->scenario.heart_change_count
               ? rig->scenario.heart_changes[rig->heart_changes_made].time_ms
               : INT64_MAX;
}

static void change_heart(struct rig *rig)
{
    while (heart_change_due_ms(rig) <= rig_now_ms(rig)) {
        struct error error;
        bool rehearsed = heart_change_apply(&rig->scenario.heart_changes[rig->heart_changes_made++],
                                            rig->heart, &error);
        assert(rehearsed);
        (void)rehearsed;
    }
}

static void convert_electrogram(struct rig *rig)
{
    int16_t samples_uv[CONVERTER_SAMPLES][CHAMBER_COUNT];
    for (int i = 0; i < CONVERTER_SAMPLES; i++) {
        double time_ms = (double)rig_now_ms(rig) - (CONVERTER_SAMPLES - 1 - i) * 1e3 / EGM_RATE_HZ;
        for (enum chamber lead = ATRIUM; lead < CHAMBER_COUNT; lead++) {
            long uv = lround(leads_electrogram_uv(&rig->leads, lead, time_ms));
            samples_uv[i][lead] = (int16_t)MAX(-INT16_MAX, MIN(uv, INT16_MAX));
        }
    }
    rig->electrogram_due_ms += CONVERTER_MS;
    const int16_t(*block_uv)[CHAMBER_COUNT] = (const int16_t(*)[CHAMBER_COUNT])samples_uv;
    pacemaker_electrogram(&rig->pacemaker, block_uv, CONVERTER_SAMPLES, rig_clock_ms(rig));
    if (rig->listener.samples)
        rig->listener.samples(rig->listener.context, block_uv, CONVERTER_SAMPLES);
}

static int64_t next_event_ms(const struct rig *rig)
{
    const int64_t due_ms[] = {
        heart_next_ms(rig->heart),  heart_change_due_ms(rig),
        rig->physics_due_ms,        leads_next_ms(&rig->leads, rig_now_ms(rig)),
        board_next_ms(&rig->board), rig->electrogram_due_ms,
        rig->drive_due_ms,
    };
    int64_t first_ms = INT64_MAX;
    for (size_t i = 0; i < COUNT_OF(due_ms); i++)
        first_ms = MIN(first_ms, due_ms[i]);
    return first_ms;
}

/* Within a millisecond the world moves first, then the comparators, then the timers. */
static void step(struct rig *rig, int64_t now_ms)
{
    board_advance(&rig->board, now_ms);
    heart_advance(rig->heart, now_ms);
    change_heart(rig);
    if (rig->physics_due_ms <= now_ms)
        update_physics(rig);
    if (rig->drive_due_ms <= now_ms)
        drive_sinus_node(rig);
    for (enum chamber lead = ATRIUM; lead < CHAMBER_COUNT; lead++) {
        uint16_t size_uv = leads_take_sense(&rig->leads, lead, now_ms);
        if (size_uv)
            pacemaker_sense(&rig->pacemaker, lead, size_uv, rig_clock_ms(rig));
    }
    if (board_take_timer(&rig->board))
        pacemaker_wake(&rig->pacemaker, rig_clock_ms(rig));
    if (board_take_backup_timer(&rig->board))
        pacemaker_backup_wake(&rig->pacemaker, rig_clock_ms(rig));
    if (rig->electrogram_due_ms <= now_ms)
        convert_electrogram(rig);
}

struct rig *rig_new(const struct scenario *scenario, struct rig_listener listener,
                    struct error *error)
{
    if (!scenario_check(scenario, error))
        return NULL;
    struct rig *rig = memory_new(1, sizeof *rig);
    rig->scenario = *scenario;
    rig->listener = listener;
    rig->physics = PHYSICS_HEALTHY;
    rig->drive_due_ms = INT64_MAX;
    rig->electrogram_due_ms = scenario->records_electrogram ? CONVERTER_MS : INT64_MAX;
    leads_start(&rig->leads, &rig->physics, scenario->seed);
    rig->heart = heart_new(scenario->heart, scenario->seed, on_activation, rig, error);
    if (!rig->heart) {
        free(rig);
        return NULL;
    }
    board_start(&rig->board, &rig->physics, &rig->leads, rig->heart,
                (struct board_probes){rig, on_pulse, on_uart}, scenario->first_clock_ms);
    change_heart(rig);
    boot(rig, &scenario->settings);
    return rig;
}

void rig_free(struct rig *rig)
{
    if (rig)
        heart_free(rig->heart);
    free(rig);
}

void rig_restart(struct rig *rig, const struct settings *settings)
{
    boot(rig, settings);
    if (rig->physics.magnet)
        pacemaker_magnet(&rig->pacemaker, true, rig_clock_ms(rig));
}

void rig_run(struct rig *rig, int64_t until_ms)
{
    for (int64_t due_ms; (due_ms = next_event_ms(rig)) <= until_ms;)
        step(rig, MAX(due_ms, rig_now_ms(rig)));
    if (until_ms > rig_now_ms(rig))
        step(rig, until_ms);
}

int64_t rig_now_ms(const struct rig *rig)
{
    return rig->board.now_ms;
}

struct signals rig_signals(const struct rig *rig, double time_ms)
{
    return leads_signals(&rig->leads, time_ms);
}

struct pacemaker *rig_pacemaker(struct rig *rig)
{
    return &rig->pacemaker;
}

uint32_t rig_clock_ms(const struct rig *rig)
{
    return board_clock_ms(&rig->board);
}
