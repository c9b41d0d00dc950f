#include "transports/drivers/link_description.h"

#include <math.h>
#include <string.h>

#define NV_PER_UV 1000.0
#define OFF "off"
/* Of one held number: far above a double's rounding, and far below a step. */
#define TOLERANCE 1e-6

_Static_assert(LINK_SIGNALS_MAX <= CHANNELS_MAX && LINK_PARAMETERS_MAX <= PARAMETERS_MAX,
               "a description must fit the gateway's records");

static void read_name(struct field_reader *reader, char *name, size_t size)
{
    field_text(reader, name, size);
    reader->failed |= !text_is_name(name);
}

static void read_heading(struct link_description *description, struct field_reader *reader)
{
    struct signal_layout *layout = &description->layout;
    /* Storage holds signed numbers, and 0 is no log. */
    description->log = (field_number(reader, UINT64_MAX) & UINT64_MAX >> 2) + 1;
    description->run = (uint32_t)field_number(reader, UINT32_MAX);
    description->oldest_event = (uint32_t)field_number(reader, UINT32_MAX);
    description->session_event = (uint32_t)field_number(reader, UINT32_MAX);
    layout->rate_hz = (double)field_number(reader, RATE_MAX_HZ);
    layout->channel_count = (size_t)field_number(reader, LINK_SIGNALS_MAX);
    description->ranges.count = (size_t)field_number(reader, LINK_PARAMETERS_MAX);
    reader->failed |= layout->channel_count > 0 && layout->rate_hz < RATE_MIN_HZ;
}

static void read_signal(struct signal_layout *layout, size_t index, struct field_reader *reader)
{
    static const enum channel_kind kinds[] = {[LINK_SIGNAL_ECG] = CHANNEL_ECG,
                                              [LINK_SIGNAL_ATRIAL] = CHANNEL_ATRIAL,
                                              [LINK_SIGNAL_VENTRICULAR] = CHANNEL_VENTRICULAR};
    struct channel channel = {0};
    read_name(reader, channel.name, sizeof channel.name);
    uint64_t kind = field_number(reader, UINT64_MAX);
    channel.kind = kind < COUNT_OF(kinds) ? kinds[kind] : CHANNEL_OTHER;
    channel.uv_per_count = (double)field_number(reader, UINT32_MAX) / NV_PER_UV;
    channel.baseline = field_unfold((uint32_t)field_number(reader, UINT16_MAX));
    reader->failed |= channel.uv_per_count == 0;
    for (size_t i = 0; i < layout->channel_count; i++)
        reader->failed |= strcmp(layout->channels[i].name, channel.name) == 0;
    if (!reader->failed)
        layout->channels[index] = channel;
}

static void read_parameter(struct link_description *description, size_t index,
                           struct field_reader *reader)
{
    struct parameter_range range = {0};
    read_name(reader, range.name, sizeof range.name);
    field_text(reader, range.unit, sizeof range.unit);
    uint16_t scale = (uint16_t)field_number(reader, UINT16_MAX);
    uint16_t least = (uint16_t)field_number(reader, UINT16_MAX);
    uint16_t most = (uint16_t)field_number(reader, UINT16_MAX);
    uint16_t step = (uint16_t)field_number(reader, UINT16_MAX);
    bool may_be_off = field_number(reader, 1);
    range.modes = (uint32_t)field_number(reader, UINT32_MAX);
    range.word_count = (size_t)field_number(reader, RANGE_WORDS_MAX);
    for (size_t i = 0; i < range.word_count; i++)
        read_name(reader, range.words[i], sizeof range.words[i]);
    range.numeric = range.word_count == 0;
    reader->failed |= scale == 0 || step == 0 || least > most;
    for (size_t i = 0; i < description->ranges.count; i++)
        reader->failed |= strcmp(description->ranges.items[i].name, range.name) == 0;
    if (reader->failed)
        return;
    if (range.numeric) {
        range.least = (double)least / scale;
        range.most = (double)most / scale;
        range.step = (double)step / scale;
        /* Like any word, it stands for the number of its place, 0. */
        if (may_be_off)
            text_copy(range.words[range.word_count++], sizeof range.words[0], OFF);
    }
    description->ranges.items[index] = range;
    description->scales[index] = scale;
}

static size_t part_count(const struct link_description *description)
{
    return description->parts ? 1 + description->layout.channel_count + description->ranges.count
                              : 1;
}

bool link_description_take(struct link_description *description, struct field_reader *reader)
{
    uint64_t part = field_number(reader, UINT64_MAX);
    if (part >= part_count(description) || description->parts >> part & 1)
        return true;
    size_t signals = description->layout.channel_count;
    if (part == 0)
        read_heading(description, reader);
    else if (part <= signals)
        read_signal(&description->layout, (size_t)part - 1, reader);
    else
        read_parameter(description, (size_t)part - 1 - signals, reader);
    if (!reader->failed)
        description->parts |= UINT64_C(1) << part;
    return !reader->failed;
}

int link_description_missing(const struct link_description *description)
{
    for (size_t part = 0; part < part_count(description); part++)
        if (!(description->parts >> part & 1))
            return (int)part;
    return -1;
}

void link_description_read_settings(const struct link_description *description,
                                    struct field_reader *reader, struct parameters *settings)
{
    settings->count = 0;
    for (size_t i = 0; i < description->ranges.count; i++) {
        const struct parameter_range *range = &description->ranges.items[i];
        uint64_t value = field_number(reader, range->numeric ? UINT16_MAX : range->word_count - 1);
        if (value < range->word_count)
            parameters_set_word(settings, range->name, range->words[value]);
        else
            parameters_set_number(settings, range->name, (double)value / description->scales[i]);
    }
}

/* The number that the device holds for this value, or -1 when it takes no such value. */
static long held_number(const struct parameter_range *range, double scale,
                        const struct parameter *value)
{
    for (size_t i = 0; i < range->word_count; i++)
        if (strcmp(range->words[i], value->word) == 0)
            return (long)i;
    double held = round(value->number * scale), least = round(range->least * scale);
    bool legal = range->numeric && !value->word[0] &&
                 fabs(value->number * scale - held) < TOLERANCE && held >= least &&
                 held <= round(range->most * scale) &&
                 fmod(held - least, round(range->step * scale)) == 0;
    return legal ? (long)held : -1;
}

bool link_description_write_settings(const struct link_description *description,
                                     const struct parameters *settings, struct field_writer *writer,
                                     struct error *error)
{
    for (size_t i = 0; i < description->ranges.count; i++) {
        const struct parameter_range *range = &description->ranges.items[i];
        const struct parameter *value = parameters_find(settings, range->name);
        if (!value)
            return FAIL(error, "the settings lack %s", range->name);
        long held = held_number(range, description->scales[i], value);
        if (held < 0)
            return FAIL(error, "the device does not take that value of %s", range->name);
        field_put_number(writer, (uint64_t)held);
    }
    if (settings->count != description->ranges.count)
        return FAIL(error, "the settings name a parameter that the device does not have");
    return true;
}
