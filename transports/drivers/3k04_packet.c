#include "transports/drivers/3k04_packet.h"

#include <math.h>
#include <string.h>

#include "core/text.h"

/* The inputs swing about 1.65 V either way; beyond their whole span, it is not a sample. */
#define SAMPLE_LIMIT_V 3.3F
#define UV_PER_V 1e6
/* Settings are rounded to four decimals, so that the float nearest to 0.4 reads 0.4. */
#define SETTING_SCALE 1e4
/* The board takes any float; we offer volts and milliseconds in hundredths. */
#define REAL_STEP 0.01
/* The activity threshold's levels 0 to 6 stand for 5, 13, ... 53. */
#define LEVEL_FIRST 5
#define LEVEL_STEP 8

enum field_type {
    FIELD_MODE,  /* a byte that indexes mode_names */
    FIELD_LEVEL, /* a byte that is a level of the activity threshold */
    FIELD_U8,
    FIELD_U16,
    FIELD_F32,
};

/* Sets of modes, with a bit for each in the order of mode_names. */
enum {
    ATRIAL = 0x55,
    VENTRICULAR = 0xAA,
    INHIBITED = 0xCC,
    ADAPTIVE = 0xF0,
    ANY_MODE = ATRIAL | VENTRICULAR,
};

struct field {
    const char *name;
    size_t offset;
    enum field_type type;
    uint32_t modes;     /* in which it has an effect */
    double least, most; /* on the wire; the board clamps to these */
    double emergency;   /* on the wire: the board's default, but for VVI at 65 /min and 5 V */
    const char *unit;
};

static const char *const mode_names[] = {NULL,   "AOO",  "VOO",  "AAI", "VVI",
                                         "AOOR", "VOOR", "AAIR", "VVIR"};

/* The header after its sync byte, little-endian. The board is programmed with the same layout. */
static const struct field fields[] = {
    {"mode", 1, FIELD_MODE, ANY_MODE, 1, 8, 4, ""},
    {"lrl", 2, FIELD_U8, ANY_MODE, 30, 175, 65, "/min"},
    {"url", 3, FIELD_U8, INHIBITED | ADAPTIVE, 50, 175, 120, "/min"},
    {"a_amplitude", 4, FIELD_F32, ATRIAL, 0.5, 5, 3.5, "V"},
    {"a_width", 8, FIELD_F32, ATRIAL, 0.05, 1.9, 0.4, "ms"},
    {"v_amplitude", 12, FIELD_F32, VENTRICULAR, 0.5, 5, 5, "V"},
    {"v_width", 16, FIELD_F32, VENTRICULAR, 0.05, 1.9, 0.4, "ms"},
    {"vrp", 20, FIELD_U16, (VENTRICULAR & INHIBITED), 150, 500, 320, "ms"},
    {"arp", 22, FIELD_U16, (ATRIAL & INHIBITED), 150, 500, 250, "ms"},
    {"msr", 24, FIELD_U8, ADAPTIVE, 50, 175, 120, "/min"},
    {"reaction_time", 25, FIELD_U8, ADAPTIVE, 10, 50, 30, "s"},
    {"response_factor", 26, FIELD_U8, ADAPTIVE, 1, 16, 8, ""},
    {"recovery_time", 27, FIELD_U8, ADAPTIVE, 2, 16, 5, "min"},
    {"activity_threshold", 28, FIELD_LEVEL, ADAPTIVE, 0, 6, 3, ""},
};

static uint32_t u16_at(const uint8_t *bytes)
{
    return bytes[0] | (uint32_t)bytes[1] << 8;
}

static float f32_at(const uint8_t *bytes)
{
    uint32_t bits = u16_at(bytes) | u16_at(bytes + 2) << 16;
    float value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

static double wire_value(const uint8_t *header, const struct field *field)
{
    const uint8_t *bytes = header + field->offset;
    if (field->type == FIELD_F32)
        return round(f32_at(bytes) * SETTING_SCALE) / SETTING_SCALE;
    return field->type == FIELD_U16 ? u16_at(bytes) : bytes[0];
}

bool k04_header_is_plausible(const uint8_t *header)
{
    if (header[0] != K04_SYNC)
        return false;
    for (size_t i = 0; i < COUNT_OF(fields); i++) {
        double value = wire_value(header, &fields[i]);
        if (isnan(value) || value < fields[i].least || value > fields[i].most)
            return false;
    }
    return true;
}

void k04_header_decode(const uint8_t *header, struct parameters *settings)
{
    for (size_t i = 0; i < COUNT_OF(fields); i++) {
        const struct field *field = &fields[i];
        double value = wire_value(header, field);
        if (field->type == FIELD_MODE)
            parameters_set_word(settings, field->name, mode_names[(size_t)value]);
        else if (field->type == FIELD_LEVEL)
            parameters_set_number(settings, field->name, LEVEL_FIRST + LEVEL_STEP * value);
        else
            parameters_set_number(settings, field->name, value);
    }
}

void k04_ranges(struct parameter_ranges *ranges)
{
    ranges->count = COUNT_OF(fields);
    for (size_t i = 0; i < COUNT_OF(fields); i++) {
        const struct field *field = &fields[i];
        struct parameter_range *range = &ranges->items[i];
        *range = (struct parameter_range){.least = field->least,
                                          .most = field->most,
                                          .step = field->type == FIELD_F32 ? REAL_STEP : 1,
                                          .numeric = field->type != FIELD_MODE,
                                          .modes = field->modes};
        text_copy(range->name, sizeof range->name, field->name);
        text_copy(range->unit, sizeof range->unit, field->unit);
        if (field->type == FIELD_LEVEL) {
            range->least = LEVEL_FIRST;
            range->most = LEVEL_FIRST + LEVEL_STEP * field->most;
            range->step = LEVEL_STEP;
        }
        for (size_t mode = 1; field->type == FIELD_MODE && mode < COUNT_OF(mode_names); mode++)
            text_copy(range->words[range->word_count++], sizeof *range->words, mode_names[mode]);
    }
}

static void put_wire_value(uint8_t *header, const struct field *field, double value)
{
    uint32_t bits = (uint32_t)lround(value);
    size_t size = field->type == FIELD_U16 ? sizeof(uint16_t) : 1;
    if (field->type == FIELD_F32) {
        float real = (float)value;
        size = sizeof real;
        memcpy(&bits, &real, size);
    }
    for (size_t i = 0; i < size; i++)
        header[field->offset + i] = (uint8_t)(bits >> 8 * i);
}

bool k04_command_encode(const struct parameters *settings, uint8_t command[K04_HEADER_SIZE],
                        struct error *error)
{
    command[0] = K04_COMMAND_SYNC;
    for (const struct field *field = fields; field < fields + COUNT_OF(fields); field++) {
        const struct parameter *setting = parameters_find(settings, field->name);
        if (!setting)
            return FAIL(error, "%s is missing", field->name);
        double value = setting->number;
        if (field->type == FIELD_MODE)
            value = text_index(setting->word, mode_names, COUNT_OF(mode_names));
        else if (field->type == FIELD_LEVEL)
            value = (value - LEVEL_FIRST) / LEVEL_STEP;
        if (isnan(value) || value < field->least || value > field->most)
            return FAIL(error, "%s is out of the board's range", field->name);
        put_wire_value(command, field, value);
    }
    return true;
}

void k04_command_emergency(uint8_t command[K04_HEADER_SIZE])
{
    command[0] = K04_COMMAND_SYNC;
    for (size_t i = 0; i < COUNT_OF(fields); i++)
        put_wire_value(command, &fields[i], fields[i].emergency);
}

bool k04_samples_decode(const uint8_t *packet, int32_t frames[K04_FRAMES * K04_CHANNELS])
{
    const uint8_t *bytes = packet + K04_HEADER_SIZE;
    for (size_t channel = 0; channel < K04_CHANNELS; channel++) {
        for (size_t frame = 0; frame < K04_FRAMES; frame++, bytes += sizeof(float)) {
            float volts = f32_at(bytes);
            if (isnan(volts) || fabsf(volts) > SAMPLE_LIMIT_V)
                return false;
            frames[frame * K04_CHANNELS + channel] = (int32_t)lround(volts * UV_PER_V);
        }
    }
    return true;
}
