#include "firmware/link/packing.h"

#include "firmware/link/device.h"

/* A channel's first byte is one of these, with a width in bits added. */
enum {
    CODE_PLAIN = 0x00, /* each sample less the lowest */
    CODE_RICE = 0x20,  /* each sample less the one before */
    CODE_OFF = 0x40,
    WIDTH_MASK = 0x1f,
    WIDTH_MAX = 16,
};

/* The code and the base. */
#define CHANNEL_HEADING_MAX 4

struct column {
    const int16_t *samples;
    size_t count;
    uint8_t stride;
};

struct plan {
    uint8_t code, width;
    int16_t base;
    uint32_t bits;
};

struct bits {
    struct field_writer *writer;
    struct field_reader *reader;
    uint8_t byte, count;
};

static int16_t sample(struct column column, size_t index)
{
    return column.samples[index * column.stride];
}

static uint32_t change(struct column column, size_t index)
{
    return field_fold((int32_t)sample(column, index) - sample(column, index - 1));
}

static struct plan plan_column(struct column column)
{
    int16_t lowest = sample(column, 0), highest = lowest;
    if (lowest == LINK_ELECTRODE_OFF)
        return (struct plan){.code = CODE_OFF};
    uint32_t changes = 0;
    for (size_t i = 1; i < column.count; i++) {
        int16_t value = sample(column, i);
        if (value < lowest)
            lowest = value;
        if (value > highest)
            highest = value;
        changes += change(column, i);
    }
    struct plan plain = {.code = CODE_PLAIN, .base = lowest};
    for (int32_t range = (int32_t)highest - lowest; range > 0; range >>= 1, plain.width++)
        plain.bits += (uint32_t)column.count;

    /* The best width is close to the logarithm of the mean change. */
    struct plan rice = {.code = CODE_RICE, .base = sample(column, 0)};
    while (rice.width < WIDTH_MAX && changes >> (rice.width + 1) >= column.count)
        rice.width++;
    for (size_t i = 1; i < column.count; i++)
        rice.bits += (change(column, i) >> rice.width) + 1 + rice.width;
    return rice.bits < plain.bits ? rice : plain;
}

static void put_bits(struct bits *bits, uint32_t value, uint8_t width)
{
    for (; width > 0; width--, value >>= 1) {
        bits->byte |= (uint8_t)((value & 1) << bits->count);
        if (++bits->count == 8) {
            field_put_byte(bits->writer, bits->byte);
            bits->byte = bits->count = 0;
        }
    }
}

static void write_column(struct field_writer *writer, struct column column)
{
    struct plan plan = plan_column(column);
    field_put_byte(writer, plan.code | plan.width);
    if (plan.code == CODE_OFF)
        return;
    field_put_number(writer, field_fold(plan.base));
    struct bits bits = {.writer = writer};
    for (size_t i = 0; i < column.count; i++) {
        if (plan.code == CODE_PLAIN) {
            put_bits(&bits, (uint32_t)((int32_t)sample(column, i) - plan.base), plan.width);
        } else if (i > 0) {
            for (uint32_t ones = change(column, i) >> plan.width; ones > 0; ones--)
                put_bits(&bits, 1, 1);
            put_bits(&bits, change(column, i) << 1, (uint8_t)(plan.width + 1));
        }
    }
    if (bits.count > 0)
        field_put_byte(writer, bits.byte);
}

static size_t same_contact(const int16_t *frames, size_t count, uint8_t channels)
{
    for (size_t i = 1; i < count; i++)
        for (uint8_t c = 0; c < channels; c++)
            if ((frames[i * channels + c] == LINK_ELECTRODE_OFF) !=
                (frames[c] == LINK_ELECTRODE_OFF))
                return i;
    return count;
}

size_t packing_write(struct field_writer *writer, const int16_t *frames, size_t count,
                     uint8_t channels)
{
    count = same_contact(frames, count < PACKED_FRAMES_MAX ? count : PACKED_FRAMES_MAX, channels);
    uint32_t room =
        (uint32_t)(writer->size - writer->length) - 1 - (uint32_t)channels * CHANNEL_HEADING_MAX;
    for (;;) {
        uint32_t size = 0;
        for (uint8_t c = 0; c < channels; c++)
            size += (plan_column((struct column){frames + c, count, channels}).bits + 7) >> 3;
        if (size <= room)
            break;
        /* One frame takes no bits, so this ends. */
        count = (size_t)(((uint32_t)count - 1) * room / size) + 1;
    }
    field_put_byte(writer, (uint8_t)count);
    for (uint8_t c = 0; c < channels; c++)
        write_column(writer, (struct column){frames + c, count, channels});
    return count;
}

static uint32_t get_bits(struct bits *bits, uint8_t width)
{
    uint32_t value = 0;
    for (uint8_t i = 0; i < width; i++, bits->count--, bits->byte >>= 1) {
        if (bits->count == 0) {
            bits->byte = field_byte(bits->reader);
            bits->count = 8;
        }
        value |= (uint32_t)(bits->byte & 1) << i;
    }
    return value;
}

static void read_column(struct field_reader *reader, int16_t *samples, size_t count, uint8_t stride)
{
    uint8_t first = field_byte(reader);
    uint8_t width = first & WIDTH_MASK, code = first ^ width;
    reader->failed |= width > WIDTH_MAX || code > CODE_OFF;
    int32_t base = code == CODE_OFF ? 0 : field_unfold((uint32_t)field_number(reader, UINT16_MAX));
    struct bits bits = {.reader = reader};
    for (size_t i = 0; i < count && !reader->failed; i++) {
        int32_t value = base;
        if (code == CODE_PLAIN) {
            value += (int32_t)get_bits(&bits, width);
        } else if (code == CODE_RICE && i > 0) {
            uint32_t ones = 0;
            while (get_bits(&bits, 1))
                ones++;
            value = base += field_unfold(ones << width | get_bits(&bits, width));
        }
        reader->failed |= value <= LINK_ELECTRODE_OFF || value > INT16_MAX;
        samples[i * stride] = (int16_t)(code == CODE_OFF ? LINK_ELECTRODE_OFF : value);
    }
}

size_t packing_read(struct field_reader *reader, int16_t *frames, uint8_t channels)
{
    size_t count = field_byte(reader);
    reader->failed |= count == 0;
    for (uint8_t c = 0; c < channels; c++)
        read_column(reader, frames + c, count, channels);
    return reader->failed ? 0 : count;
}
