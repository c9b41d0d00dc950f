#include "tests/unit/support/test.h"

#include <string.h>

#include "core/memory.h"
#include "core/signal.h"
#include "formats/wfdb/samples.h"

/* Packed by the rules of signal(5). */
static const struct {
    int32_t format;
    unsigned size;
    const char *bytes;
    int32_t samples[3];
} examples[] = {
    {8, 3, "\x7f\xfe\x80", {127, -2, -128}},
    {16, 6, "\x34\x12\xfe\xff\x00\x80", {0x1234, -2, SAMPLE_MISSING}},
    {24, 9, "\x56\x34\x12\x00\x80\xff\x00\x00\x80", {0x123456, -32768, SAMPLE_MISSING}},
    {32, 12, "\xff\xff\xff\x7f\xfe\xff\xff\xff\0\0\0\x80", {INT32_MAX, -2, SAMPLE_MISSING}},
    {61, 6, "\x12\x34\xff\xfe\x80\x00", {0x1234, -2, SAMPLE_MISSING}},
    {80, 3, "\xff\x7e\x00", {127, -2, SAMPLE_MISSING}},
    {160, 6, "\x34\x92\xfe\x7f\x00\x00", {0x1234, -2, SAMPLE_MISSING}},
    {212, 5, "\x23\xf1\xfe\x00\x08", {0x123, -2, SAMPLE_MISSING}},
    {310, 4, "\x46\x02\xfc\x87", {0x123, -2, SAMPLE_MISSING}},
    {310, 4, "\x00\x1c\x02\x48", {SAMPLE_MISSING, 1, 0x123}},
    {311, 4, "\x23\xf9\x0f\x20", {0x123, -2, SAMPLE_MISSING}},
};

TEST(each_format_decodes_from_just_the_bytes_that_it_asks_for)
{
    for (size_t i = 0; i < COUNT_OF(examples); i++) {
        struct error error;
        const struct wfdb_format *format = wfdb_format_find(examples[i].format, &error);
        assert_int_equal(wfdb_format_bytes(format, 3), examples[i].size);
        for (int64_t count = 1; count <= 3; count++) {
            int32_t samples[3];
            void *bytes = memory_copy(examples[i].bytes, (size_t)wfdb_format_bytes(format, count));
            wfdb_format_decode(format, bytes, (size_t)count, samples);
            free(bytes);
            assert_memory_equal(samples, examples[i].samples, (size_t)count * sizeof *samples);
        }
    }
}

TEST(a_size_holds_the_most_samples_that_fit)
{
    uint64_t seed = 4;
    for (size_t round = 0; round < 1000; round++) {
        struct error error;
        const struct wfdb_format *format =
            wfdb_format_find(examples[round % COUNT_OF(examples)].format, &error);
        int64_t size = random_between(&seed, 0, INT64_C(1) << (round % 40));
        int64_t count = wfdb_format_samples(format, size);
        assert_true(wfdb_format_bytes(format, count) <= size);
        assert_true(wfdb_format_bytes(format, count + 1) > size);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_format_decodes_from_just_the_bytes_that_it_asks_for),
        cmocka_unit_test(a_size_holds_the_most_samples_that_fit),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
