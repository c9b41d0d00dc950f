/* Tables written in many ways must give back the samples that went in. */
#include "tests/unit/support/test.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "formats/recording.h"

#define FRAMES_MAX 1500

static struct error error;
static char text[FRAMES_MAX * 64];
static size_t length;

static struct recording *open_bytes(const void *bytes, size_t size)
{
    int file = memfd_create("table", 0);
    assert_int_equal(write(file, bytes, size), size);
    char path[NAME_SIZE];
    text_format(path, sizeof path, "/proc/self/fd/%d", file);
    struct recording *recording = recording_open(path, NULL, &error);
    close(file);
    return recording;
}

/* Writes a table of one lead, with gaps, in a dialect that the seed picks. */
static void write_table(uint64_t *seed, double rate_hz, int32_t *samples_uv, size_t count)
{
    static const char *const line_ends[] = {"\n", "\r\n", "\r"};
    const char *end = line_ends[random_between(seed, 0, 2)];
    char delimiter = ",;\t| "[random_between(seed, 0, 4)];
    bool commas = delimiter != ',' && random_between(seed, 0, 1);
    int time_decimals = (int)random_between(seed, 4, 6);
    length = (size_t)snprintf(text, sizeof text, "%s%sTIME_S%cecg_mV%s",
                              random_between(seed, 0, 1) ? "Ward 3" : "", end, delimiter, end);
    size_t gap = (size_t)random_between(seed, 5, FRAMES_MAX);
    size_t gap_length = (size_t)random_between(seed, 1, 50);
    size_t gap_end = MIN(gap + gap_length, count - 1);
    for (size_t i = 0; i < count; i++) {
        bool lost = i >= gap && i < gap_end;
        samples_uv[i] = lost ? SAMPLE_MISSING : (int32_t)random_between(seed, -5000, 5000);
        if (!lost)
            length +=
                (size_t)snprintf(text + length, sizeof text - length, "%.*f%c%.3f%s", time_decimals,
                                 (double)i / rate_hz, delimiter, samples_uv[i] / 1000.0, end);
    }
    for (char *at = text; commas && (at = strchr(at, '.'));)
        *at = ',';
}

static struct recording *open_encoded(size_t unit_bytes, bool big_endian)
{
    static char bytes[4 * sizeof text];
    memset(bytes, 0, length * unit_bytes);
    for (size_t i = 0; i < length; i++)
        bytes[i * unit_bytes + (big_endian ? unit_bytes - 1 : 0)] = text[i];
    return open_bytes(bytes, length * unit_bytes);
}

TEST(any_dialect_gives_the_samples_the_rate_and_the_gaps)
{
    uint64_t seed = 7;
    for (int round = 0; round < 100; round++) {
        int32_t samples[FRAMES_MAX];
        size_t count = (size_t)random_between(&seed, 300, FRAMES_MAX);
        double rate_hz = (double)random_between(&seed, RATE_MIN_HZ, RATE_MAX_HZ);
        write_table(&seed, rate_hz, samples, count);
        AUTO_CLOSE_RECORDING struct recording *recording =
            open_encoded((size_t)1 << random_between(&seed, 0, 2), round % 2);
        if (!recording)
            fail_msg("round %d: %s", round, error.message);
        const struct signal_layout *layout = &recording_info(recording)->layout;
        assert_float_equal(layout->rate_hz, rate_hz, 0);
        assert_float_equal(layout->channels[0].uv_per_count, 1, 0);
        int32_t read[FRAMES_MAX + 7];
        size_t total = 0;
        for (size_t taken = 1; taken > 0 && total <= count; total += taken)
            assert_true(recording_read(recording, read + total, 7, &taken, &error));
        assert_int_equal(total, count);
        assert_memory_equal(read, samples, count * sizeof *read);
    }
}

TEST(a_damaged_table_is_refused_or_read_to_its_end)
{
    static const char alphabet[] = "0123456789,;.\t\n\r\"e-: #(\xff";
    uint64_t seed = 8;
    for (int round = 0; round < 500; round++) {
        int32_t samples[FRAMES_MAX * CHANNELS_MAX];
        write_table(&seed, 250, samples, 12);
        for (int i = 0; i < 1 + round % 4; i++)
            text[random_between(&seed, 0, (int64_t)length - 1)] =
                alphabet[random_between(&seed, 0, sizeof alphabet - 1)];
        error.message[0] = '\0';
        AUTO_CLOSE_RECORDING struct recording *recording = open_bytes(text, length);
        assert_true(recording || error.message[0]);
        for (size_t count = 1; recording && count > 0;) {
            assert_true(isnormal(recording_info(recording)->layout.channels[0].uv_per_count));
            assert_true(recording_read(recording, samples, FRAMES_MAX, &count, &error));
        }
    }
}

TEST(a_start_counts_only_in_a_known_zone)
{
    static const struct {
        const char *text;
        int64_t start_us;
    } cases[] = {
        {"Recorded Date,2024-03-04 09:15:00 +0100\nSample Rate,513.625 hertz\nUnit,uV\n1\n2\n3\n",
         1709540100000000},
        {"time,ecg_uv\n1709540100000,1\n1709540100004,2\n1709540100008,3\n", 1709540100000000},
        {"time,I "
         "(mV)\n2024-03-04T08:15:00.000Z,1\n2024-03-04T08:15:00.004Z,2\n2024-03-04T08:15:00.008Z,"
         "3\n",
         1709540100000000},
        {"time,I (mV)\n2024-03-04 08:15:00.000,1\n2024-03-04 08:15:00.004,2\n2024-03-04 "
         "08:15:00.008,3\n",
         0},
        {"time,I\ns,mV\n23:59:59.996,1\n00:00:00.000,2\n00:00:00.004,3\n", 0},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        AUTO_CLOSE_RECORDING struct recording *recording =
            open_bytes(cases[i].text, strlen(cases[i].text));
        assert_non_null(recording);
        const struct recording_info *info = recording_info(recording);
        assert_int_equal(info->has_start, cases[i].start_us != 0);
        assert_int_equal(info->start_us, cases[i].start_us);
        assert_float_equal(info->layout.rate_hz, (i == 0 ? 513.625 : 250), 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_dialect_gives_the_samples_the_rate_and_the_gaps),
        cmocka_unit_test(a_damaged_table_is_refused_or_read_to_its_end),
        cmocka_unit_test(a_start_counts_only_in_a_known_zone),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
