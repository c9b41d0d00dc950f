#include <string.h>

#include "core/memory.h"
#include "storage/codec.h"
#include "storage/varint.h"
#include "storage/waveform.h"
#include "tests/unit/support/test.h"

static int32_t samples[BLOCK_MAX_SAMPLES], back[BLOCK_MAX_SAMPLES + 1];

/* Returns the codec that was used. */
static int round_trip(size_t count, enum codec codec)
{
    struct packed packed = codec_pack(samples, count, codec);
    assert_true(codec_unpack(packed.bytes, packed.size, back, count));
    assert_memory_equal(samples, back, count * sizeof *samples);
    assert_false(codec_unpack(packed.bytes, packed.size, back, count - 1));
    assert_false(codec_unpack(packed.bytes, packed.size, back, count + 1));
    int used = packed.bytes[0];
    free(packed.bytes);
    return used;
}

static void wander(uint64_t *seed, size_t count, int bits, int64_t step)
{
    int64_t most = (INT64_C(1) << (bits - 1)) - 1, level = random_between(seed, -most - 1, most);
    for (size_t i = 0; i < count; i++) {
        level += random_between(seed, -step, step);
        level = MIN(MAX(level, -most - 1), most);
        samples[i] = (int32_t)level;
    }
}

TEST(samples_of_any_width_come_back)
{
    uint64_t seed = 1;
    int flac_count = 0;
    for (int round = 0; round < 200; round++) {
        size_t count = round ? (size_t)random_between(&seed, 1, 9000) : BLOCK_MAX_SAMPLES;
        int bits = (int)random_between(&seed, 2, 32);
        wander(&seed, count, bits, INT64_C(1) << random_between(&seed, 0, bits));
        assert_int_equal(round_trip(count, CODEC_DELTA), CODEC_DELTA);
        flac_count += round_trip(count, CODEC_FLAC) == CODEC_FLAC;
    }
    assert_in_range(flac_count, 150, 200);
}

TEST(the_edges_of_each_width_come_back)
{
    static const int32_t edges[] = {0, 2047, 2048, 32767, 32768, 8388607, 8388608, INT32_MAX};
    static const size_t counts[] = {1, 63, 64, 4096, 4097};
    for (size_t edge = 0; edge < COUNT_OF(edges); edge++)
        for (size_t size = 0; size < COUNT_OF(counts); size++)
            for (size_t run = 1; run <= 10000; run *= 100) {
                for (size_t i = 0; i < counts[size]; i++)
                    samples[i] = i / run % 2 ? edges[edge] : ~edges[edge];
                round_trip(counts[size], CODEC_DELTA);
                round_trip(counts[size], CODEC_FLAC);
            }
}

TEST(bytes_cut_short_are_refused)
{
    uint64_t seed = 2;
    wander(&seed, 300, 12, 9);
    for (enum codec codec = CODEC_DELTA; codec <= CODEC_FLAC; codec++) {
        struct packed packed = codec_pack(samples, 300, codec);
        assert_int_equal(packed.bytes[0], codec);
        for (size_t size = 0; size < packed.size; size++)
            assert_false(codec_unpack(packed.bytes, size, back, 300));
        free(packed.bytes);
    }
}

TEST(any_flipped_bit_of_a_sealed_block_is_noticed)
{
    uint64_t seed = 3;
    wander(&seed, 300, 12, 9);
    struct packed packed = codec_pack(samples, 300, CODEC_FLAC);
    for (size_t bit = 0; bit < packed.size * 8; bit++) {
        packed.bytes[bit / 8] ^= (uint8_t)(1U << bit % 8);
        assert_false(codec_unpack(packed.bytes, packed.size, back, 300));
        packed.bytes[bit / 8] ^= (uint8_t)(1U << bit % 8);
    }
    free(packed.bytes);
}

TEST(differences_that_overflow_are_refused)
{
    static const int64_t steps[] = {1, INT64_MAX, INT64_MIN};
    for (size_t i = 0; i < COUNT_OF(steps); i++) {
        uint8_t bytes[1 + 2 * VARINT_MAX_BYTES] = {CODEC_DELTA};
        uint8_t *end = varint_put(varint_put(bytes + 1, INT32_MAX), steps[i]);
        assert_false(codec_unpack(bytes, (size_t)(end - bytes), back, 2));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(samples_of_any_width_come_back),
        cmocka_unit_test(the_edges_of_each_width_come_back),
        cmocka_unit_test(bytes_cut_short_are_refused),
        cmocka_unit_test(any_flipped_bit_of_a_sealed_block_is_noticed),
        cmocka_unit_test(differences_that_overflow_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
