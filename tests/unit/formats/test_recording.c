/* The reader against real records, whose headers' checksums are the right answers. */
#include "tests/unit/support/test.h"

#include <glob.h>
#include <limits.h>
#include <string.h>
#include <unistd.h>

#include "core/memory.h"
#include "formats/input_file.h"
#include "formats/recording.h"
#include "formats/wfdb/flac.h"
#include "formats/wfdb/samples.h"
#include "formats/wfdb/signal_file.h"

static struct error error;

/* Valid until the next call. Skips the test where there is no data. */
static const char *data_path(const char *name)
{
    static char path[PATH_MAX];
    const char *folder = getenv("PACEGATE_DATA");
    if (!folder)
        folder = "../../shared/data"; /* the tests run in the build folder */
    if (access(folder, F_OK) != 0) {
        print_message("skipped: no recordings in %s; set PACEGATE_DATA\n", folder);
        skip();
    }
    text_format(path, sizeof path, "%s/%s", folder, name);
    return path;
}

/* For records of one signal file. */
static uint32_t sum_before_start(const char *path, const struct wfdb_header *header,
                                 const struct wfdb_signal *signal)
{
    if (signal->skew_frames == 0)
        return 0;
    struct signal_file *file =
        signal_file_open(path, header->signals, header->signal_count, 0, &error);
    assert_non_null(file);
    uint32_t sum = 0;
    for (int32_t i = 0; i < signal->skew_frames; i++) {
        assert_true(signal_file_advance(file, &error));
        sum += (uint32_t)signal_file_sample(file, (size_t)(signal - header->signals), 0);
    }
    signal_file_close(file);
    return sum;
}

static void check_signal(const char *path, const char *name, const struct wfdb_header *header,
                         const struct wfdb_signal *signal)
{
    struct recording *recording = recording_open(path, name, &error);
    assert_non_null(recording);
    unsigned bits = wfdb_flac_bits(signal->format);
    uint32_t invalid = UINT32_C(1)
                       << ((bits ? bits : wfdb_format_find(signal->format, &error)->bits) - 1);
    /* A checksum covers the file's samples, also those that a skew moves before the start. */
    uint32_t sum = sum_before_start(path, header, signal) + (uint32_t)signal->skew_frames * invalid;
    int64_t total = 0;
    size_t count;
    do {
        int32_t samples[101]; /* so that reads end inside groups */
        assert_true(recording_read(recording, samples, COUNT_OF(samples), &count, &error));
        for (size_t i = 0; i < count; i++)
            sum += samples[i] == SAMPLE_MISSING ? -invalid : (uint32_t)samples[i];
        total += (int64_t)count;
    } while (count > 0);
    assert_int_equal(total, recording_info(recording)->frame_count);
    recording_close(recording);
    if (signal->checksum != 0 && (uint16_t)sum != (uint16_t)signal->checksum)
        fail_msg("%s: %s does not add up to its checksum", path, name);
}

static void check_records(const char *pattern, bool all_ecg)
{
    glob_t found;
    assert_int_equal(glob(data_path(pattern), GLOB_BRACE, NULL, &found), 0);
    for (char **path = found.gl_pathv; *path; path++) {
        AUTO_CLOSE_RECORDING struct recording *recording = recording_open(*path, NULL, &error);
        if (!recording)
            fail_msg("%s: %s", *path, error.message);
        struct wfdb_header header;
        char *text = input_file_text(*path, WFDB_HEADER_SIZE_MAX, &error);
        assert_true(wfdb_header_parse(text, &header, &error));
        free(text);
        const struct channel *channels = recording_info(recording)->layout.channels;
        for (size_t i = 0; i < header.signal_count; i++) {
            assert_true(!all_ecg || channels[i].kind == CHANNEL_ECG);
            check_signal(*path, channels[i].name, &header, &header.signals[i]);
        }
    }
    globfree(&found);
}

TEST(every_format_matches_its_checksums)
{
    check_records("formats/wfdb/*.hea", false);
}

TEST(every_database_record_matches_its_checksums)
{
    check_records("{mitdb,vfdb,cudb,cpsc2021,cinc2017,ludb,chapman}/*.hea", true);
}

TEST(an_unstated_length_comes_from_the_file)
{
    AUTO_CLOSE_RECORDING struct recording *recording =
        recording_open(data_path("formats/wfdb/a103l-no-len"), NULL, &error);
    assert_non_null(recording);
    assert_int_equal(recording_info(recording)->frame_count, 82500);
}

TEST(segments_add_up_to_their_checksums)
{
    AUTO_CLOSE_RECORDING struct recording *recording =
        recording_open(data_path("formats/wfdb/041s"), NULL, &error);
    assert_non_null(recording);
    const struct recording_info *info = recording_info(recording);
    assert_float_equal(info->layout.rate_hz, 4 * 125, 0);
    assert_int_equal(info->frame_count, 4 * 2000);
    static const int16_t checksums_of_iii[] = {-2716, -862};
    for (size_t segment = 0; segment < COUNT_OF(checksums_of_iii); segment++) {
        int32_t sum = 0;
        for (size_t i = 0, count; i < 4000; i++) {
            int32_t frame[CHANNELS_MAX];
            assert_true(recording_read(recording, frame, 1, &count, &error) && count == 1);
            sum += frame[0];
        }
        assert_int_equal((int16_t)sum, checksums_of_iii[segment]);
    }
}

TEST(labels_are_not_taken_for_samples)
{
    assert_null(recording_open(data_path("mitdb/101.atr"), NULL, &error));
    assert_non_null(strstr(error.message, "not one of the signal files"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_format_matches_its_checksums),
        cmocka_unit_test(every_database_record_matches_its_checksums),
        cmocka_unit_test(an_unstated_length_comes_from_the_file),
        cmocka_unit_test(segments_add_up_to_their_checksums),
        cmocka_unit_test(labels_are_not_taken_for_samples),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
