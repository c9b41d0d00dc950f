/* The reader against real records, whose headers' checksums are the right answers. */
#include "tests/unit/support/test.h"

#include <glob.h>
#include <limits.h>
#include <string.h>
#include <unistd.h>

#include "core/memory.h"
#include "formats/input_file.h"
#include "formats/recording.h"
#include "formats/wfdb/header.h"
#include "formats/wfdb/samples.h"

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

static void check_signal(const char *path, const char *name, const struct wfdb_signal *signal)
{
    struct recording *recording = recording_open(path, name, &error);
    assert_non_null(recording);
    uint32_t invalid = UINT32_C(1) << (wfdb_format_find(signal->format, &error)->bits - 1);
    uint32_t sum = 0;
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
            check_signal(*path, channels[i].name, &header.signals[i]);
        }
    }
    globfree(&found);
}

TEST(every_plain_format_matches_its_checksums)
{
    check_records("formats/wfdb/{binformats,31?derive,3000003_0003,a103l*,test01_00s}.hea", false);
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

TEST(what_cannot_be_read_is_refused_by_name)
{
    static const char *const cases[][2] = {
        {"formats/wfdb/041s", "several segments"},
        {"formats/wfdb/flacformats", "FLAC"},
        {"formats/wfdb/test01_00s_skew", "skew"},
        {"formats/wfdb/test01_00s_frame", "several samples a frame"},
        {"mitdb/101.atr", "not one of the signal files"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_null(recording_open(data_path(cases[i][0]), NULL, &error));
        assert_non_null(strstr(error.message, cases[i][1]));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_plain_format_matches_its_checksums),
        cmocka_unit_test(every_database_record_matches_its_checksums),
        cmocka_unit_test(an_unstated_length_comes_from_the_file),
        cmocka_unit_test(what_cannot_be_read_is_refused_by_name),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
