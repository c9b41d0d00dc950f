#include "firmware/implant/implant.h"

#define NV_PER_UV 1000
/* Which bits of `sensed` make an amplitude fresh enough to be told. */
#define SINCE_LAST_CHECK 1U
#define SINCE_CHECK_BEFORE 3U

_Static_assert(MARKER_VSP == (int)LINK_LAST_BEAT_MARKER, "the link knows beats by their numbers");
_Static_assert(SETTING_COUNT <= LINK_PARAMETERS_MAX && MODE_COUNT <= 32, "the link has room");

static uint32_t link_time_ms(const struct implant *implant)
{
    return implant->setup.hardware->backup_clock_ms(implant->setup.hardware->board);
}

static struct pacemaker *pacemaker_of(void *context)
{
    return ((struct implant *)context)->setup.pacemaker;
}

/* Leaves out a lead that is not in use, and an amplitude that no recent beat stands behind. */
static uint8_t measure(const struct implant *implant, const struct check *check, unsigned recent,
                       struct link_measurement values[LINK_MEASURED_COUNT])
{
    const struct diagnostics *diagnostics = &implant->setup.pacemaker->diagnostics;
    uint8_t count = 0;
    values[count++] = (struct link_measurement){LINK_BATTERY_MV, check->battery_mv};
    for (unsigned chamber = 0; chamber < CHAMBER_COUNT; chamber++) {
        bool atrium = chamber == ATRIUM;
        if (check->leads[chamber] != LEAD_UNUSED)
            values[count++] = (struct link_measurement){
                atrium ? LINK_A_IMPEDANCE_OHM : LINK_V_IMPEDANCE_OHM, check->lead_ohm[chamber]};
        if (implant->sensed[chamber] & recent)
            values[count++] =
                (struct link_measurement){atrium ? LINK_A_SENSED_UV : LINK_V_SENSED_UV,
                                          diagnostics->chambers[chamber].mean_amplitude_uv};
    }
    return count;
}

static size_t send(void *context, const uint8_t *bytes, size_t count)
{
    const struct hardware *hardware = ((struct implant *)context)->setup.hardware;
    return hardware->uart_send(hardware->board, bytes, count);
}

static void draw_random(void *context, uint8_t *bytes, size_t count)
{
    const struct implant_setup *setup = &((struct implant *)context)->setup;
    setup->random(setup->context, bytes, count);
}

static uint32_t line_clock_ms(void *context)
{
    const struct implant_setup *setup = &((struct implant *)context)->setup;
    return setup->line_clock_ms(setup->context);
}

static struct link_parameter parameter(void *context, uint8_t index)
{
    (void)context;
    const struct setting_spec *spec = &setting_specs[index];
    uint32_t modes = 0;
    for (unsigned mode = 0; mode < MODE_COUNT; mode++) {
        if (setting_applies((enum setting)index, (enum pacing_mode)mode))
            modes |= UINT32_C(1) << mode;
    }
    return (struct link_parameter){.name = spec->name,
                                   .unit = spec->unit,
                                   .scale = spec->scale,
                                   .least = spec->least,
                                   .most = spec->most,
                                   .step = spec->step,
                                   .may_be_off = spec->may_be_off,
                                   .words = spec->words,
                                   .modes = modes};
}

static const uint16_t *settings(void *context)
{
    return pacemaker_settings(pacemaker_of(context))->values;
}

static struct link_outcome program(void *context, const uint16_t *values)
{
    const struct implant *implant = context;
    struct settings asked;
    for (unsigned i = 0; i < SETTING_COUNT; i++)
        asked.values[i] = values[i];
    struct refusal refusal = pacemaker_program(pacemaker_of(context), &asked, implant->command_ms);
    return (struct link_outcome){(uint8_t)refusal.setting, refusal.reason};
}

static void emergency(void *context)
{
    pacemaker_emergency(pacemaker_of(context), ((struct implant *)context)->command_ms);
}

static void report(void *context, struct link_report *answer)
{
    const struct pacemaker *pacemaker = pacemaker_of(context);
    const struct diagnostics *diagnostics = &pacemaker->diagnostics;
    answer->counted_s = diagnostics->running_s;
    answer->mode_switch_s = diagnostics->mode_switch_s;
    answer->first_bpm = HISTOGRAM_FLOOR_BPM;
    answer->bin_bpm = HISTOGRAM_BIN_BPM;
    answer->measurement_count =
        measure(context, &pacemaker->check, SINCE_CHECK_BEFORE, answer->measurements);
    answer->series[LINK_MARKER_COUNTS] = diagnostics->markers;
    answer->series[LINK_A_SENSED] = diagnostics->chambers[ATRIUM].sensed;
    answer->series[LINK_A_PACED] = diagnostics->chambers[ATRIUM].paced;
    answer->series[LINK_V_SENSED] = diagnostics->chambers[VENTRICLE].sensed;
    answer->series[LINK_V_PACED] = diagnostics->chambers[VENTRICLE].paced;
    answer->marker_kinds = MARKER_COUNT;
    answer->bins = HISTOGRAM_BINS;
}

static bool stored(void *context, struct link_stored *kept)
{
    static const char *const triggers[] = {
        [EGM_MODE_SWITCH] = "mode_switch",
        [EGM_PMT] = "pmt",
        [EGM_FAST_VENTRICLE] = "fast_ventricle",
        [EGM_NOISE] = "noise",
    };
    const struct implant *implant = context;
    struct egm_episode episode;
    if (!egm_episode(&pacemaker_of(context)->egm, &episode))
        return false;
    *kept = (struct link_stored){.trigger = triggers[episode.trigger],
                                 .start_ms = episode.start_ms + implant->egm_offset_ms,
                                 .rate_hz = EGM_RATE_HZ,
                                 .frame_count = episode.sample_count};
    return true;
}

static int16_t stored_sample_uv(void *context, uint16_t frame, uint8_t channel)
{
    return egm_sample_uv(&pacemaker_of(context)->egm, frame, (enum chamber)channel);
}

static void release_stored(void *context)
{
    egm_release(&pacemaker_of(context)->egm);
}

static const struct link_signal signals[CHAMBER_COUNT] = {
    [ATRIUM] = {"atrial", LINK_SIGNAL_ATRIAL, NV_PER_UV, 0},
    [VENTRICLE] = {"ventricular", LINK_SIGNAL_VENTRICULAR, NV_PER_UV, 0},
};

static const struct link_device device = {
    .rate_hz = EGM_RATE_HZ,
    .signal_count = CHAMBER_COUNT,
    .signals = signals,
    .parameter_count = SETTING_COUNT,
    .send = send,
    .parameter = parameter,
    .settings = settings,
    .program = program,
    .emergency = emergency,
    .report = report,
    .stored = stored,
    .stored_sample_uv = stored_sample_uv,
    .release_stored = release_stored,
};

void implant_start(struct implant *implant, const struct implant_setup *setup)
{
    const struct link_endpoint_setup endpoint = {
        .device = &device,
        .context = implant,
        .model = IMPLANT_MODEL,
        .serial = setup->serial,
        .key = setup->key,
        .random = draw_random,
        .line_clock_ms = setup->line_clock_ms ? line_clock_ms : NULL,
        .clock_runs_on = setup->clock_runs_on,
        .log_memory = setup->log_memory,
        .log_size = setup->log_size,
        .signal_memory = implant->live_uv,
        .signal_samples = sizeof implant->live_uv / sizeof implant->live_uv[0],
    };
    implant->setup = *setup;
    implant->egm_offset_ms = 0;
    implant->sensed[ATRIUM] = implant->sensed[VENTRICLE] = 0;
    link_endpoint_start(&implant->endpoint, &endpoint, link_time_ms(implant));
}

void implant_marker(struct implant *implant, enum marker marker)
{
    uint32_t time_ms = link_time_ms(implant);
    link_endpoint_marker(&implant->endpoint, (uint8_t)marker, time_ms);
    if (marker == MARKER_AS || marker == MARKER_VS)
        implant->sensed[marker == MARKER_AS ? ATRIUM : VENTRICLE] |= SINCE_LAST_CHECK;
    if (marker == MARKER_PROGRAMMED || marker == MARKER_RESET)
        link_endpoint_settings(&implant->endpoint, time_ms);
}

void implant_check(struct implant *implant, const struct check *check)
{
    struct link_measurement values[LINK_MEASURED_COUNT];
    uint8_t count = measure(implant, check, SINCE_LAST_CHECK, values);
    link_endpoint_measurements(&implant->endpoint, values, count, link_time_ms(implant));
    for (unsigned chamber = 0; chamber < CHAMBER_COUNT; chamber++)
        implant->sensed[chamber] = (uint8_t)(implant->sensed[chamber] << 1);
}

void implant_electrogram(struct implant *implant, const int16_t (*samples_uv)[CHAMBER_COUNT],
                         size_t count, uint32_t now_ms)
{
    const struct pacemaker *pacemaker = implant->setup.pacemaker;
    uint32_t time_ms = link_time_ms(implant);
    if (!pacemaker->egm.frozen)
        implant->egm_offset_ms = time_ms - pacemaker_time_ms(pacemaker, now_ms);
    link_endpoint_signal(&implant->endpoint, (const int16_t *)samples_uv, count, time_ms);
}

void implant_receive(struct implant *implant, const uint8_t *bytes, size_t count, uint32_t now_ms)
{
    implant->command_ms = now_ms;
    link_endpoint_receive(&implant->endpoint, bytes, count, link_time_ms(implant));
}

void implant_poll(struct implant *implant)
{
    link_endpoint_poll(&implant->endpoint, link_time_ms(implant));
}
