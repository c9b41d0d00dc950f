#include "firmware/pacing/pacemaker.h"

#include "firmware/pacing/sensing.h"

#define CHECK_PERIOD_MS MS_PER_MINUTE
/* Where the main timer is put while the backup timer does its work. */
#define PARKED_MS (60 * MS_PER_MINUTE)

static uint32_t backup_clock_ms(const struct pacemaker *pacemaker)
{
    return pacemaker->hardware->backup_clock_ms(pacemaker->hardware->board);
}

static unsigned traits(const struct pacemaker *pacemaker)
{
    return mode_traits((enum pacing_mode)pacemaker_settings(pacemaker)->values[SETTING_MODE]);
}

/* The chamber that the pulse depends on. */
static enum chamber vital_chamber(const struct pacemaker *pacemaker)
{
    return traits(pacemaker) & PACES_VENTRICLE ? VENTRICLE : ATRIUM;
}

static void mark(struct pacemaker *pacemaker, enum marker marker, uint32_t now_ms)
{
    static const uint8_t triggers[MARKER_COUNT] = {
        [MARKER_MODE_SWITCH] = EGM_MODE_SWITCH,
        [MARKER_PMT] = EGM_PMT,
        [MARKER_NOISE] = EGM_NOISE,
    };
    egm_mark(&pacemaker->egm, marker, now_ms);
    if (diagnostics_mark(&pacemaker->diagnostics, marker, now_ms))
        egm_trigger(&pacemaker->egm, EGM_FAST_VENTRICLE, now_ms);
    if (triggers[marker] != EGM_NO_TRIGGER)
        egm_trigger(&pacemaker->egm, (enum egm_trigger)triggers[marker], now_ms);
    if (pacemaker->listener.marker)
        pacemaker->listener.marker(pacemaker->listener.context, marker, now_ms);
}

static void report_check(struct pacemaker *pacemaker)
{
    pacemaker->diagnostics.checks++;
    if (pacemaker->listener.check)
        pacemaker->listener.check(pacemaker->listener.context, &pacemaker->check);
}

static void apply_magnet(struct pacemaker *pacemaker, uint32_t now_ms)
{
    uint16_t rate_bpm = pacemaker->magnet ? magnet_rate_bpm(pacemaker->check.battery) : 0;
    if (!pacemaker->on_backup)
        timing_set_magnet(&pacemaker->timing, rate_bpm, now_ms);
}

static void run_checks(struct pacemaker *pacemaker, uint32_t now_ms)
{
    enum battery_state former = pacemaker->check.battery;
    pacemaker->check = check_all(pacemaker->hardware, pacemaker_settings(pacemaker), now_ms);
    pacemaker->check_due_ms = now_ms + CHECK_PERIOD_MS;
    if (pacemaker->magnet && pacemaker->check.battery != former)
        apply_magnet(pacemaker, now_ms);
    diagnostics_count_time(&pacemaker->diagnostics, now_ms);
    report_check(pacemaker);
}

/* A contact that comes and goes is told once, and found good again only by the full check. */
static void watch_lead(struct pacemaker *pacemaker, enum chamber chamber, uint32_t now_ms)
{
    if (pacemaker->check.leads[chamber] == LEAD_GOOD &&
        check_lead_again(&pacemaker->check, pacemaker->hardware, pacemaker_settings(pacemaker),
                         chamber, now_ms))
        report_check(pacemaker);
}

/* Every pulse goes through here, and only one that went out is marked. */
static void pace(struct pacemaker *pacemaker, enum marker marker, uint32_t now_ms)
{
    enum chamber chamber = marker == MARKER_AP ? ATRIUM : VENTRICLE;
    if (!runaway_admit(&pacemaker->runaway, chamber, backup_clock_ms(pacemaker)) ||
        !output_pace(&pacemaker->outputs[chamber], now_ms)) {
        pacemaker->diagnostics.withheld_pulses++;
        return;
    }
    mark(pacemaker, marker, now_ms);
    watch_lead(pacemaker, chamber, now_ms);
}

static void configure_outputs(struct pacemaker *pacemaker, const struct settings *settings)
{
    output_configure(&pacemaker->outputs[ATRIUM], settings);
    output_configure(&pacemaker->outputs[VENTRICLE], settings);
}

static void apply_settings(struct pacemaker *pacemaker, uint32_t now_ms)
{
    configure_outputs(pacemaker, pacemaker_settings(pacemaker));
    sensing_configure(pacemaker->hardware, pacemaker_settings(pacemaker));
    pacemaker->sensor_on = (traits(pacemaker) & RATE_ADAPTIVE) != 0;
    pacemaker->sensor_due_ms = now_ms + SENSOR_PERIOD_MS;
    if (!pacemaker->sensor_on) {
        pacemaker->sensor = (struct sensor){0};
        timing_set_sensor_interval(&pacemaker->timing, 0);
    }
    run_checks(pacemaker, now_ms);
}

/* From here on time is the backup clock's, carried on from `now_ms`. */
static void take_over(struct pacemaker *pacemaker, uint32_t now_ms)
{
    const struct hardware *hardware = pacemaker->hardware;
    enum chamber chamber = vital_chamber(pacemaker);
    uint32_t backup_ms = backup_clock_ms(pacemaker);
    uint32_t quiet_ms = backup_ms - pacemaker->beat_backup_ms[chamber];
    pacemaker->on_backup = true;
    pacemaker->sensor_on = false;
    pacemaker->backup_offset_ms = now_ms - backup_ms;
    pacemaker->backup_pace_ms =
        now_ms + (quiet_ms < BACKUP_INTERVAL_MS ? BACKUP_INTERVAL_MS - quiet_ms : 0);
    sensing_stop(hardware);
    hardware->set_timer(hardware->board, now_ms + PARKED_MS);
    mark(pacemaker, MARKER_RUNAWAY, now_ms);
}

static void carry_out(struct pacemaker *pacemaker, struct timing_output output, uint32_t now_ms)
{
    bool programmed = false;
    for (unsigned i = 0; i < output.count; i++) {
        enum marker marker = (enum marker)output.markers[i];
        /* The beats' markers come first in the list, the atrial ones ahead. */
        if (marker <= MARKER_VSP)
            pacemaker->beat_backup_ms[marker <= MARKER_AR ? ATRIUM : VENTRICLE] =
                backup_clock_ms(pacemaker);
        if (marker == MARKER_AP || marker == MARKER_VP || marker == MARKER_VSP)
            pace(pacemaker, marker, now_ms);
        else
            mark(pacemaker, marker, now_ms);
        /* A broken lead's false signals may inhibit every pace, and the check that goes with it. */
        if (marker == MARKER_NOISE || marker == MARKER_VR) {
            watch_lead(pacemaker, ATRIUM, now_ms);
            watch_lead(pacemaker, VENTRICLE, now_ms);
        }
        programmed |= marker == MARKER_PROGRAMMED;
    }
    /* Last, since a pulse at the boundary can only give what its capacitor holds. */
    if (programmed)
        apply_settings(pacemaker, now_ms);
    if (output.count > 0 && runaway_persists(&pacemaker->runaway, vital_chamber(pacemaker)))
        take_over(pacemaker, now_ms);
}

/* Each event begins here. Returns the time by a clock that can be trusted. */
static uint32_t begin(struct pacemaker *pacemaker, uint32_t main_ms)
{
    uint32_t backup_ms = backup_clock_ms(pacemaker);
    if (pacemaker->on_backup)
        return backup_ms + pacemaker->backup_offset_ms;
    if (!runaway_clocks_agree(&pacemaker->runaway, main_ms, backup_ms))
        take_over(pacemaker, main_ms);
    return main_ms;
}

static uint32_t earlier(uint32_t a_ms, uint32_t b_ms)
{
    return clock_reached(a_ms, b_ms) ? b_ms : a_ms;
}

/* Each event ends here. */
static void schedule(struct pacemaker *pacemaker, uint32_t now_ms)
{
    const struct hardware *hardware = pacemaker->hardware;
    uint32_t due_ms =
        pacemaker->on_backup ? pacemaker->backup_pace_ms : timing_due_ms(&pacemaker->timing);
    due_ms = earlier(due_ms, pacemaker->check_due_ms);
    if (pacemaker->sensor_on)
        due_ms = earlier(due_ms, pacemaker->sensor_due_ms);
    for (unsigned chamber = 0; chamber < CHAMBER_COUNT; chamber++) {
        if (output_busy(&pacemaker->outputs[chamber]))
            due_ms = earlier(due_ms, pacemaker->outputs[chamber].due_ms);
    }
    uint32_t delay_ms = clock_reached(now_ms, due_ms) ? 0 : due_ms - now_ms;
    if (pacemaker->on_backup) {
        hardware->set_backup_timer(hardware->board, (uint16_t)delay_ms);
        return;
    }
    hardware->set_timer(hardware->board, due_ms);
    /* Other events must not keep buying time for a wake that is overdue. */
    if (delay_ms > 0 || !pacemaker->wake_awaited)
        hardware->set_backup_timer(hardware->board, runaway_patience_ms(delay_ms));
    pacemaker->wake_awaited = true;
}

static void start_timing(struct pacemaker *pacemaker, const struct settings *settings,
                         uint32_t now_ms)
{
    uint32_t backup_ms = backup_clock_ms(pacemaker);
    pacemaker->on_backup = false;
    pacemaker->wake_awaited = false;
    for (unsigned chamber = 0; chamber < CHAMBER_COUNT; chamber++) {
        pacemaker->beat_backup_ms[chamber] = backup_ms;
        pacemaker->outputs[chamber].due_ms = now_ms + OUTPUT_PULSE_MS;
    }
    runaway_rearm(&pacemaker->runaway, now_ms, backup_ms);
    diagnostics_resume(&pacemaker->diagnostics, now_ms);
    timing_start(&pacemaker->timing, settings, now_ms);
    if (pacemaker->magnet)
        apply_magnet(pacemaker, now_ms);
    apply_settings(pacemaker, now_ms);
}

void pacemaker_start(struct pacemaker *pacemaker, const struct hardware *hardware,
                     struct pacemaker_listener listener, const struct settings *settings,
                     uint32_t now_ms)
{
    bool reset = !settings || settings_check(settings).reason;
    struct settings first = reset ? settings_emergency() : *settings;
    /* Not by assignment, for which a compiler may build a second pacemaker on the stack. */
    __builtin_memset(pacemaker, 0, sizeof *pacemaker);
    pacemaker->hardware = hardware;
    pacemaker->listener = listener;
    output_start(&pacemaker->outputs[ATRIUM], hardware, ATRIUM, &first);
    output_start(&pacemaker->outputs[VENTRICLE], hardware, VENTRICLE, &first);
    runaway_start(&pacemaker->runaway, now_ms, backup_clock_ms(pacemaker));
    start_timing(pacemaker, &first, now_ms);
    if (reset)
        mark(pacemaker, MARKER_RESET, now_ms);
    schedule(pacemaker, now_ms);
}

static void poll_sensor(struct pacemaker *pacemaker, uint32_t now_ms)
{
    struct acceleration reading = pacemaker->hardware->acceleration(pacemaker->hardware->board);
    timing_set_sensor_interval(
        &pacemaker->timing,
        sensor_step(&pacemaker->sensor, pacemaker_settings(pacemaker), reading));
    pacemaker->sensor_due_ms = now_ms + SENSOR_PERIOD_MS;
}

/* The work that either timer does besides pacing. */
static void do_chores(struct pacemaker *pacemaker, uint32_t now_ms)
{
    output_wake(&pacemaker->outputs[ATRIUM], now_ms);
    output_wake(&pacemaker->outputs[VENTRICLE], now_ms);
    if (pacemaker->sensor_on && clock_reached(now_ms, pacemaker->sensor_due_ms))
        poll_sensor(pacemaker, now_ms);
    if (clock_reached(now_ms, pacemaker->check_due_ms))
        run_checks(pacemaker, now_ms);
}

void pacemaker_wake(struct pacemaker *pacemaker, uint32_t now_ms)
{
    uint32_t time_ms = begin(pacemaker, now_ms);
    pacemaker->wake_awaited = false;
    if (pacemaker->on_backup)
        pacemaker->hardware->set_timer(pacemaker->hardware->board, now_ms + PARKED_MS);
    else if (clock_reached(time_ms, timing_due_ms(&pacemaker->timing)))
        carry_out(pacemaker, timing_wake(&pacemaker->timing, time_ms), time_ms);
    do_chores(pacemaker, time_ms);
    schedule(pacemaker, time_ms);
}

void pacemaker_backup_wake(struct pacemaker *pacemaker, uint32_t now_ms)
{
    if (!pacemaker->on_backup)
        take_over(pacemaker, now_ms);
    uint32_t time_ms = begin(pacemaker, now_ms);
    if (clock_reached(time_ms, pacemaker->backup_pace_ms)) {
        if (traits(pacemaker) & (PACES_ATRIUM | PACES_VENTRICLE))
            pace(pacemaker, vital_chamber(pacemaker) == ATRIUM ? MARKER_AP : MARKER_VP, time_ms);
        pacemaker->backup_pace_ms = time_ms + BACKUP_INTERVAL_MS;
    }
    do_chores(pacemaker, time_ms);
    schedule(pacemaker, time_ms);
}

void pacemaker_sense(struct pacemaker *pacemaker, enum chamber chamber, uint16_t amplitude_uv,
                     uint32_t now_ms)
{
    uint32_t time_ms = begin(pacemaker, now_ms);
    if (!pacemaker->on_backup) {
        struct timing_output output = timing_sense(&pacemaker->timing, chamber, time_ms);
        for (unsigned i = 0; i < output.count; i++) {
            if (output.markers[i] == (chamber == ATRIUM ? MARKER_AS : MARKER_VS))
                diagnostics_amplitude(&pacemaker->diagnostics, chamber, amplitude_uv);
        }
        carry_out(pacemaker, output, time_ms);
    }
    schedule(pacemaker, time_ms);
}

void pacemaker_magnet(struct pacemaker *pacemaker, bool present, uint32_t now_ms)
{
    uint32_t time_ms = begin(pacemaker, now_ms);
    if (present != pacemaker->magnet) {
        /* The rate must tell of the battery as it is now. */
        if (present)
            run_checks(pacemaker, time_ms);
        pacemaker->magnet = present;
        apply_magnet(pacemaker, time_ms);
    }
    schedule(pacemaker, time_ms);
}

void pacemaker_electrogram(struct pacemaker *pacemaker, const int16_t (*samples_uv)[CHAMBER_COUNT],
                           size_t count, uint32_t now_ms)
{
    egm_feed(&pacemaker->egm, samples_uv, count, pacemaker_time_ms(pacemaker, now_ms));
}

struct refusal pacemaker_program(struct pacemaker *pacemaker, const struct settings *settings,
                                 uint32_t now_ms)
{
    struct refusal refusal = settings_check(settings);
    if (refusal.reason)
        return refusal;
    if (pacemaker->on_backup) {
        /* The main clock gets another chance, and loses it again if it is still wrong. */
        start_timing(pacemaker, settings, now_ms);
        mark(pacemaker, MARKER_PROGRAMMED, now_ms);
    } else {
        timing_program(&pacemaker->timing, settings, now_ms);
    }
    schedule(pacemaker, now_ms);
    return refusal;
}

void pacemaker_emergency(struct pacemaker *pacemaker, uint32_t now_ms)
{
    struct settings settings = settings_emergency();
    mark(pacemaker, MARKER_EMERGENCY, pacemaker_time_ms(pacemaker, now_ms));
    /* Capture may be what is wrong, so the very next pulse has the full strength. */
    configure_outputs(pacemaker, &settings);
    pacemaker_program(pacemaker, &settings, now_ms);
}

const struct settings *pacemaker_settings(const struct pacemaker *pacemaker)
{
    return &pacemaker->timing.settings;
}

uint32_t pacemaker_time_ms(const struct pacemaker *pacemaker, uint32_t now_ms)
{
    return pacemaker->on_backup ? backup_clock_ms(pacemaker) + pacemaker->backup_offset_ms : now_ms;
}
