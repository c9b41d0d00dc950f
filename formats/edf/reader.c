/* Reads EDF, EDF+, BDF and BDF+ through EDFlib, which is not safe to open from several threads. */
#include "formats/reader.h"

#include <edflib.h>
#include <inttypes.h>
#include <math.h>
#include <string.h>
#include <strings.h>

#include "core/memory.h"
#include "formats/channel.h"
#include "formats/edf/transducer.h"
#include "formats/input_file.h"

#define EDF_MARK "0       "
#define BDF_MARK "\377BIOSEMI"
#define MARK_SIZE 8

/* Places in the header, which has one block for the file and then one for each signal. */
enum {
    BLOCK_BYTES = 256,
    RECORD_COUNT_AT = 236,
    SIGNAL_COUNT_AT = 252,
    BYTES_BEFORE_SAMPLE_COUNTS = 216, /* for each signal */
    NUMBER_BYTES = 8,
    SIGNAL_COUNT_BYTES = 4,
};

struct edf {
    FILE *file;
    int handle;
    size_t channel_count;
    int signals[CHANNELS_MAX];            /* each channel's number in the file */
    int32_t record_samples[CHANNELS_MAX]; /* in one data record */
    int32_t missing[CHANNELS_MAX];        /* the value that marks a gap */
    int *samples[CHANNELS_MAX];
    int32_t record_frames, phase;
    int64_t records_left;
};

static bool edf_claims(const char *path)
{
    char start[MARK_SIZE + 1] = "";
    return input_file_start(path, start, MARK_SIZE) == MARK_SIZE &&
           (strcmp(start, EDF_MARK) == 0 || strcmp(start, BDF_MARK) == 0);
}

/* 0 where there is none. */
static int64_t number_at(FILE *file, int64_t place, size_t size)
{
    char text[NUMBER_BYTES + 1] = "";
    if (fseeko(file, place, SEEK_SET) != 0 || fread(text, 1, size, file) != size)
        return 0;
    return strtoll(text, NULL, 10);
}

/* EDFlib has one code for every fault of form, so the usual ones are told apart here. */
static void explain_form(FILE *file, int64_t size, struct error *error)
{
    int64_t sample_bytes = fgetc(file) == '0' ? 2 : 3;
    int64_t signals = number_at(file, SIGNAL_COUNT_AT, SIGNAL_COUNT_BYTES);
    int64_t records = number_at(file, RECORD_COUNT_AT, NUMBER_BYTES);
    int64_t data_bytes = size - BLOCK_BYTES * (MAX(signals, 0) + 1);
    int64_t counts_at = BLOCK_BYTES + signals * BYTES_BEFORE_SAMPLE_COUNTS;
    int64_t record_bytes = 0;
    for (int64_t i = 0; i < signals; i++)
        record_bytes += sample_bytes * number_at(file, counts_at + i * NUMBER_BYTES, NUMBER_BYTES);
    if (data_bytes < 0)
        error_format(error, "it is truncated: it ends inside its header");
    else if (records < 0)
        error_format(error, "it states no length: its recorder never finished it");
    else if (record_bytes > 0 && data_bytes / record_bytes < records)
        error_format(error, "it is truncated: it holds %" PRId64 " of %" PRId64 " data records",
                     data_bytes / record_bytes, records);
    else
        error_format(error, "it breaks the rules of EDF; EDFbrowser can say which, and repair it");
}

static char *trimmed(char *field)
{
    for (size_t length = strlen(field); length > 0 && field[length - 1] == ' ';)
        field[--length] = '\0';
    return field;
}

static struct channel channel_of(struct edf_param_struct *signal)
{
    double gain =
        ((double)signal->dig_max - signal->dig_min) / (signal->phys_max - signal->phys_min);
    double zero = round(signal->dig_min - signal->phys_min * gain);
    bool usable = isnormal(gain) && fabs(zero) <= INT32_MAX;
    return channel_from_label(trimmed(signal->label), usable ? trimmed(signal->physdimension) : "",
                              gain, usable ? (int32_t)zero : 0);
}

/* Most EDF files hold an EEG, whose labels are countless: an ECG has to say that it is one. */
static bool says_ecg(const struct edf_param_struct *signal)
{
    return channel_names_heart(signal->label) || strcasestr(signal->transducer, EDF_TRANSDUCER_ECG);
}

static bool is_named(const struct channel *channel, const char *signal)
{
    struct signal_layout alone = {.channel_count = 1, .channels = {*channel}};
    channels_tidy_names(&alone);
    return channels_find(&alone, signal) == 0;
}

/* A sleep study has more signals than a layout holds; then only those wanted are kept. */
static bool choose_channels(struct edf *edf, struct edf_hdr_struct *header, const char *wanted,
                            struct signal_layout *layout, struct error *error)
{
    for (int i = 0; i < header->edfsignals; i++) {
        struct edf_param_struct *signal = &header->signalparam[i];
        struct channel channel = channel_of(signal);
        bool picked = wanted && is_named(&channel, wanted);
        if (!picked && !says_ecg(signal))
            channel.kind = CHANNEL_OTHER;
        if (header->edfsignals > CHANNELS_MAX && (wanted ? !picked : channel.kind == CHANNEL_OTHER))
            continue;
        if (edf->channel_count == CHANNELS_MAX)
            return FAIL(error, "more ECG signals than the limit of %d; pick one with --signal",
                        CHANNELS_MAX);
        size_t at = edf->channel_count++;
        layout->channels[at] = channel;
        edf->signals[at] = i;
        edf->missing[at] =
            strstr(signal->transducer, EDF_TRANSDUCER_GAPS) ? signal->dig_min : SAMPLE_MISSING;
        edf->record_samples[at] = signal->smp_in_datarecord;
        edf->samples[at] = memory_new((size_t)signal->smp_in_datarecord, sizeof(int));
    }
    layout->channel_count = edf->channel_count;
    if (edf->channel_count == 0 && wanted)
        return FAIL(error, "no signal is named '%s'", wanted);
    if (edf->channel_count == 0 || header->datarecord_duration <= 0)
        return FAIL(error, "no ECG among its %d signals", header->edfsignals);
    return true;
}

static void edf_close(void *state)
{
    struct edf *edf = state;
    edfclose_file(edf->handle);
    fclose(edf->file);
    for (size_t i = 0; i < edf->channel_count; i++)
        free(edf->samples[i]);
    free(edf);
}

static void *edf_open(const char *path, const struct recording_options *options,
                      struct recording_info *info, struct error *error)
{
    AUTO_FREE struct edf_hdr_struct *header = memory_new(1, sizeof *header);
    int64_t size;
    FILE *file = input_file_open(path, &size, error);
    if (!file)
        return NULL;
    /* EDFlib refuses a path that it has open already, so each opening gets one of its own. */
    char own_path[sizeof "/proc/self/fd/2147483647"];
    text_format(own_path, sizeof own_path, "/proc/self/fd/%d", fileno(file));
    if (edfopen_file_readonly(own_path, header, EDFLIB_DO_NOT_READ_ANNOTATIONS) != 0) {
        if (header->filetype == EDFLIB_FILE_IS_DISCONTINUOUS)
            error_format(error, "it is discontinuous (EDF+D), which cannot be read; EDFbrowser can "
                                "split it into continuous files");
        else
            explain_form(file, size, error);
        fclose(file);
        return NULL;
    }
    struct edf *edf = memory_new(1, sizeof *edf);
    edf->file = file;
    edf->handle = header->handle;
    if (!choose_channels(edf, header, options->signal, &info->layout, error)) {
        edf_close(edf);
        return NULL;
    }
    channels_tidy_names(&info->layout);
    edf->record_frames = channels_leading_rate(&info->layout, edf->record_samples, options->signal);
    edf->phase = edf->record_frames;
    edf->records_left = header->datarecords_in_file;
    info->layout.rate_hz =
        edf->record_frames * (double)EDFLIB_TIME_DIMENSION / (double)header->datarecord_duration;
    info->frame_count = edf->records_left * edf->record_frames;
    input_file_stem(path, info->name, sizeof info->name);
    return edf;
}

static bool read_record(struct edf *edf, struct error *error)
{
    for (size_t i = 0; i < edf->channel_count; i++)
        if (edfread_digital_samples(edf->handle, edf->signals[i], edf->record_samples[i],
                                    edf->samples[i]) != edf->record_samples[i])
            return FAIL(error, "it could not be read to its end");
    edf->records_left--;
    edf->phase = 0;
    return true;
}

static bool edf_read(void *state, int32_t *frames, size_t capacity, size_t *count,
                     struct error *error)
{
    struct edf *edf = state;
    for (*count = 0; *count < capacity; ++*count, edf->phase++) {
        if (edf->phase == edf->record_frames && edf->records_left == 0)
            break;
        if (edf->phase == edf->record_frames && !read_record(edf, error))
            return false;
        for (size_t i = 0; i < edf->channel_count; i++) {
            int sample =
                edf->samples[i][(int64_t)edf->phase * edf->record_samples[i] / edf->record_frames];
            *frames++ = sample == edf->missing[i] ? SAMPLE_MISSING : sample;
        }
    }
    return true;
}

const struct reader edf_reader = {edf_claims, edf_open, edf_read, edf_close};
