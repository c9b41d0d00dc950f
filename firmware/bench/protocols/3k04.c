/* The serial protocol of McMaster's 3K04 board, in front of our firmware. It shares nothing with
 * the gateway's driver, so that each checks the other. */
#include <math.h>

#include "core/memory.h"
#include "firmware/bench/protocols/protocol.h"
#include "firmware/bench/rig/setting_text.h"

#define SYNC_FROM_BOARD 7
#define SYNC_FROM_HOST 40
#define HEADER_SIZE 29
#define SAMPLES 10
#define SAMPLE_MS 2
/* The largest test pulse, 30 mV, still fits the inputs. */
#define AMPLIFIER_V_PER_UV 50e-6
#define INPUT_LIMIT_V 1.65
/* A packet is 3 ms on the wire. The start of one whose rest has not come by now is dropped. */
#define PATIENCE_MS 500

enum wire_type {
    WIRE_MODE,  /* a byte that counts along `modes` from 1 */
    WIRE_LEVEL, /* a byte that counts the setting's steps */
    WIRE_U8,
    WIRE_U16,
    WIRE_F32,
};

static const enum pacing_mode modes[] = {MODE_AOO,  MODE_VOO,  MODE_AAI,  MODE_VVI,
                                         MODE_AOOR, MODE_VOOR, MODE_AAIR, MODE_VVIR};

static const struct field {
    size_t offset;
    enum setting setting;
    enum wire_type type;
    double least, most; /* on the wire */
} fields[] = {
    {1, SETTING_MODE, WIRE_MODE, 1, 8},
    {2, SETTING_LRL, WIRE_U8, 30, 175},
    {3, SETTING_URL, WIRE_U8, 50, 175},
    {4, SETTING_A_AMPLITUDE, WIRE_F32, 0.5, 5},
    {8, SETTING_A_WIDTH, WIRE_F32, 0.05, 1.9},
    {12, SETTING_V_AMPLITUDE, WIRE_F32, 0.5, 5},
    {16, SETTING_V_WIDTH, WIRE_F32, 0.05, 1.9},
    {20, SETTING_VRP, WIRE_U16, 150, 500},
    {22, SETTING_ARP, WIRE_U16, 150, 500},
    {24, SETTING_MSR, WIRE_U8, 50, 175},
    {25, SETTING_REACTION_TIME, WIRE_U8, 10, 50},
    {26, SETTING_RESPONSE_FACTOR, WIRE_U8, 1, 16},
    {27, SETTING_RECOVERY_TIME, WIRE_U8, 2, 16},
    {28, SETTING_ACTIVITY_THRESHOLD, WIRE_LEVEL, 0, 6},
};

struct k04 {
    struct rig *rig;
    struct settings shown; /* the latest accepted, which may still wait for the cycle's end */
    uint8_t request[HEADER_SIZE];
    size_t request_size;
    int64_t heard_ms;
};

/* A mode that the board lacks gives 0. */
static double to_wire(const struct field *field, const struct settings *settings)
{
    const struct setting_spec *spec = &setting_specs[field->setting];
    uint16_t value = settings->values[field->setting];
    if (field->type == WIRE_LEVEL)
        return (double)(value - spec->least) / spec->step;
    if (field->type != WIRE_MODE)
        return (double)value / spec->scale;
    for (size_t i = 0; i < COUNT_OF(modes); i++)
        if (modes[i] == value)
            return (double)i + 1;
    return 0;
}

/* Clamped, and rounded to the firmware's step. What is no number becomes the least. */
static uint16_t from_wire(const struct field *field, double wire)
{
    const struct setting_spec *spec = &setting_specs[field->setting];
    wire = fmin(fmax(wire, field->least), field->most);
    if (field->type == WIRE_MODE)
        return (uint16_t)modes[(size_t)wire - 1];
    double steps =
        field->type == WIRE_LEVEL ? wire : (wire * spec->scale - spec->least) / spec->step;
    return (uint16_t)(spec->least + lround(steps) * spec->step);
}

static size_t size_of(enum wire_type type)
{
    return type == WIRE_F32 ? sizeof(float) : type == WIRE_U16 ? sizeof(uint16_t) : 1;
}

union wire_bits {
    uint32_t whole;
    float real;
};

static void put(uint8_t *bytes, enum wire_type type, double value)
{
    union wire_bits bits = {.real = (float)value};
    if (type != WIRE_F32)
        bits.whole = (uint32_t)value;
    for (size_t i = 0; i < size_of(type); i++)
        bytes[i] = (uint8_t)(bits.whole >> 8 * i);
}

static double get(const uint8_t *bytes, enum wire_type type)
{
    union wire_bits bits = {0};
    for (size_t i = 0; i < size_of(type); i++)
        bits.whole |= (uint32_t)bytes[i] << 8 * i;
    return type == WIRE_F32 ? (double)bits.real : (double)bits.whole;
}

/* The protocol has no way to refuse, so what conflicts with the lower rate gives way to it. */
static void reconcile(struct settings *settings)
{
    uint16_t lrl = settings->values[SETTING_LRL];
    for (size_t i = 0; i < COUNT_OF(fields); i++) {
        struct refusal refusal = settings_check(settings);
        if (!refusal.reason)
            return;
        if (refusal.setting == SETTING_URL || refusal.setting == SETTING_MSR)
            settings->values[refusal.setting] = lrl;
        else if (refusal.setting == SETTING_ARP || refusal.setting == SETTING_VRP)
            settings->values[refusal.setting] = (uint16_t)(rate_interval_ms(lrl) - 1);
    }
}

static void program(struct k04 *k04)
{
    struct settings settings = k04->shown;
    for (const struct field *field = fields; field < fields + COUNT_OF(fields); field++)
        settings.values[field->setting] =
            from_wire(field, get(k04->request + field->offset, field->type));
    reconcile(&settings);
    if (!pacemaker_program(rig_pacemaker(k04->rig), &settings, rig_clock_ms(k04->rig)).reason)
        k04->shown = settings;
}

static void receive(void *device, const uint8_t *bytes, size_t count)
{
    struct k04 *k04 = device;
    for (size_t i = 0; i < count; i++) {
        if (rig_now_ms(k04->rig) - k04->heard_ms > PATIENCE_MS)
            k04->request_size = 0;
        k04->heard_ms = rig_now_ms(k04->rig);
        if (k04->request_size > 0 || bytes[i] == SYNC_FROM_HOST)
            k04->request[k04->request_size++] = bytes[i];
        if (k04->request_size == HEADER_SIZE) {
            program(k04);
            k04->request_size = 0;
        }
    }
}

static size_t step(void *device, uint8_t sent[PROTOCOL_STEP_BYTES_MAX])
{
    struct k04 *k04 = device;
    int64_t start_ms = rig_now_ms(k04->rig);
    rig_run(k04->rig, start_ms + PROTOCOL_STEP_MS);
    sent[0] = SYNC_FROM_BOARD;
    for (const struct field *field = fields; field < fields + COUNT_OF(fields); field++)
        put(sent + field->offset, field->type, to_wire(field, &k04->shown));
    for (size_t i = 0; i < SAMPLES; i++) {
        struct signals signals = rig_signals(k04->rig, (double)start_ms + (double)i * SAMPLE_MS);
        for (size_t lead = 0; lead < CHAMBER_COUNT; lead++) {
            double volts = signals.electrogram_uv[lead] * AMPLIFIER_V_PER_UV;
            put(sent + HEADER_SIZE + (lead * SAMPLES + i) * sizeof(float), WIRE_F32,
                fmin(fmax(volts, -INPUT_LIMIT_V), INPUT_LIMIT_V));
        }
    }
    return HEADER_SIZE + sizeof(float) * SAMPLES * CHAMBER_COUNT;
}

static int64_t now_ms(void *device)
{
    return rig_now_ms(((struct k04 *)device)->rig);
}

static void on_marker(void *device, enum marker marker, int64_t time_ms)
{
    struct k04 *k04 = device;
    (void)time_ms;
    if (marker == MARKER_RESET)
        k04->shown = settings_emergency();
}

static bool fits_board(const struct settings *settings, struct error *error)
{
    for (const struct field *field = fields; field < fields + COUNT_OF(fields); field++) {
        double wire = to_wire(field, settings);
        if (wire >= field->least && wire <= field->most)
            continue;
        struct setting_text asked =
            setting_format(field->setting, settings->values[field->setting]);
        if (field->type == WIRE_MODE)
            return FAIL(error, "a 3k04 board has AOO, VOO, AAI, VVI and their R modes, not %s",
                        asked.text);
        return FAIL(error, "on a 3k04 board %s takes %g to %g, not %s",
                    setting_specs[field->setting].name, field->least, field->most, asked.text);
    }
    return true;
}

static void *open_board(const struct scenario *scenario, const struct link_options *options,
                        struct error *error)
{
    (void)options;
    if (!fits_board(&scenario->settings, error))
        return NULL;
    struct k04 *k04 = memory_new(1, sizeof *k04);
    k04->shown = scenario->settings;
    k04->rig = rig_new(scenario, (struct rig_listener){.context = k04, .marker = on_marker}, error);
    if (k04->rig)
        return k04;
    free(k04);
    return NULL;
}

static void close_board(void *device)
{
    struct k04 *k04 = device;
    rig_free(k04->rig);
    free(k04);
}

const struct protocol k04_protocol = {
    .name = "3k04",
    .default_mode = MODE_AOO,
    .open = open_board,
    .close = close_board,
    .receive = receive,
    .step = step,
    .now_ms = now_ms,
};
