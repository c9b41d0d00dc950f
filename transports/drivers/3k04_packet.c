#include "transports/drivers/3k04_packet.h"

#include <math.h>
#include <string.h>

/* The inputs swing about 1.65 V either way; beyond their whole span, it is not a sample. */
#define SAMPLE_LIMIT_V 3.3F
#define UV_PER_V 1e6
/* Settings are rounded to four decimals, so that the float nearest to 0.4 reads 0.4. */
#define SETTING_SCALE 1e4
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

struct field {
    const char *name;
    size_t offset;
    enum field_type type;
    double least, most; /* on the wire; the board clamps to these */
};

static const char *const mode_names[] = {NULL,   "AOO",  "VOO",  "AAI", "VVI",
                                         "AOOR", "VOOR", "AAIR", "VVIR"};

/* The header after its sync byte, little-endian. The board is programmed with the same layout. */
static const struct field fields[] = {
    {"mode", 1, FIELD_MODE, 1, 8},           {"lrl", 2, FIELD_U8, 30, 175},
    {"url", 3, FIELD_U8, 50, 175},           {"a_amplitude", 4, FIELD_F32, 0.5, 5},
    {"a_width", 8, FIELD_F32, 0.05, 1.9},    {"v_amplitude", 12, FIELD_F32, 0.5, 5},
    {"v_width", 16, FIELD_F32, 0.05, 1.9},   {"vrp", 20, FIELD_U16, 150, 500},
    {"arp", 22, FIELD_U16, 150, 500},        {"msr", 24, FIELD_U8, 50, 175},
    {"reaction_time", 25, FIELD_U8, 10, 50}, {"response_factor", 26, FIELD_U8, 1, 16},
    {"recovery_time", 27, FIELD_U8, 2, 16},  {"activity_threshold", 28, FIELD_LEVEL, 0, 6},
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
