#include "formats/wfdb/samples.h"

#include "core/signal.h"

static uint32_t in_place(uint32_t group, unsigned index)
{
    (void)index;
    return group;
}

static uint32_t big_endian_16(uint32_t group, unsigned index)
{
    (void)index;
    return group << 8 | group >> 8;
}

static uint32_t offset_binary_8(uint32_t group, unsigned index)
{
    (void)index;
    return group ^ 0x80;
}

static uint32_t offset_binary_16(uint32_t group, unsigned index)
{
    (void)index;
    return group ^ 0x8000;
}

/* The middle byte holds the high four bits of both samples. */
static uint32_t packed_212(uint32_t group, unsigned index)
{
    return index == 0 ? group : (group >> 4 & 0xf00) | group >> 16;
}

/* Two 16-bit words, each with a spare bit, a sample, and five bits of the third sample. */
static uint32_t packed_310(uint32_t group, unsigned index)
{
    return index < 2 ? group >> (1 + 16 * index) : (group >> 11 & 0x1f) | (group >> 27) << 5;
}

static uint32_t packed_311(uint32_t group, unsigned index)
{
    return group >> (10 * index);
}

static const struct wfdb_format formats[] = {
    {8, 8, 1, {1}, in_place, true},
    {16, 16, 1, {2}, in_place, false},
    {24, 24, 1, {3}, in_place, false},
    {32, 32, 1, {4}, in_place, false},
    {61, 16, 1, {2}, big_endian_16, false},
    {80, 8, 1, {1}, offset_binary_8, false},
    {160, 16, 1, {2}, offset_binary_16, false},
    {212, 12, 2, {2, 3}, packed_212, false},
    {310, 10, 3, {2, 4, 4}, packed_310, false},
    {311, 10, 3, {2, 3, 4}, packed_311, false},
};

const struct wfdb_format *wfdb_format_find(int32_t number, struct error *error)
{
    for (size_t i = 0; i < COUNT_OF(formats); i++)
        if (formats[i].number == number)
            return &formats[i];
    error_format(error, "%d is not a WFDB signal format", (int)number);
    return NULL;
}

static unsigned group_bytes(const struct wfdb_format *format)
{
    return format->bytes_for[format->group_samples - 1];
}

int64_t wfdb_format_bytes(const struct wfdb_format *format, int64_t samples)
{
    int64_t odd = samples % format->group_samples;
    return samples / format->group_samples * group_bytes(format) +
           (odd ? format->bytes_for[odd - 1] : 0);
}

int64_t wfdb_format_samples(const struct wfdb_format *format, int64_t bytes)
{
    int64_t odd = 0;
    while (format->bytes_for[odd] <= bytes % group_bytes(format))
        odd++;
    return bytes / group_bytes(format) * format->group_samples + odd;
}

static inline int32_t to_sample(uint32_t bits, uint32_t sign, bool marks_invalid)
{
    bits &= sign | (sign - 1);
    return bits == sign && marks_invalid ? SAMPLE_MISSING
                                         : (int32_t)((int64_t)(bits ^ sign) - sign);
}

/* Nearly every recording is in format 212 or 16, so these get loops with nothing left to look up.
 * Returns how many samples it decoded, in whole groups. */
static size_t decode_common(int32_t number, const uint8_t *bytes, size_t count, int32_t *samples)
{
    size_t done = 0;
    for (; number == 212 && done + 2 <= count; done += 2, bytes += 3) {
        uint32_t group = bytes[0] | (uint32_t)bytes[1] << 8 | (uint32_t)bytes[2] << 16;
        samples[done] = to_sample(packed_212(group, 0), 0x800, true);
        samples[done + 1] = to_sample(packed_212(group, 1), 0x800, true);
    }
    for (; number == 16 && done < count; done++, bytes += 2)
        samples[done] = to_sample(bytes[0] | (uint32_t)bytes[1] << 8, 0x8000, true);
    return done;
}

void wfdb_format_decode(const struct wfdb_format *format, const uint8_t *bytes, size_t count,
                        int32_t *samples)
{
    const uint32_t sign = UINT32_C(1) << (format->bits - 1);
    size_t done = decode_common(format->number, bytes, count, samples);
    bytes += wfdb_format_bytes(format, (int64_t)done);
    samples += done;
    count -= done;
    while (count > 0) {
        unsigned present = (unsigned)MIN(count, format->group_samples);
        uint32_t group = 0;
        for (unsigned i = 0; i < format->bytes_for[present - 1]; i++)
            group |= (uint32_t)*bytes++ << (8 * i);
        for (unsigned i = 0; i < present; i++)
            *samples++ = to_sample(format->extract(group, i), sign, !format->differences);
        count -= present;
    }
}
