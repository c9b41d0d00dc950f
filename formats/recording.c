#include "formats/recording.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/memory.h"
#include "formats/channel.h"
#include "formats/reader.h"

/* How many frames are read at a time when one channel is picked from them. */
#define PICK_FRAMES 256
/* From a nanovolt to a volt. */
#define UNIT_MIN_UV 1e-3
#define UNIT_MAX_UV 1e6

/* Asked in this order. */
static const struct reader *const readers[] = {&edf_reader, &wfdb_reader, &csv_reader};

struct recording {
    const struct reader *reader;
    void *state;
    struct recording_info info;
    size_t file_channel_count;
    size_t picked; /* which of them, when `info` has fewer */
};

static const struct reader *find_reader(const char *path, struct error *error)
{
    for (size_t i = 0; i < COUNT_OF(readers); i++)
        if (readers[i]->claims(path))
            return readers[i];
    struct stat status;
    if (stat(path, &status) != 0)
        error_format(error, "%s", strerror(errno));
    else if (S_ISDIR(status.st_mode))
        error_format(error, "this is a folder; name the recordings in it");
    else if (access(path, R_OK) != 0)
        error_format(error, "cannot read it: %s", strerror(errno));
    else if (!S_ISREG(status.st_mode))
        error_format(error, "this is not an ordinary file");
    else if (status.st_size == 0)
        error_format(error, "the file is empty");
    else
        error_format(error,
                     "not EDF, BDF or a table in text, and there is no header (.hea) to make "
                     "it a WFDB record; unpack an archive, and save a workbook as CSV");
    return NULL;
}

static bool pick_signal(struct recording *recording, const char *signal, struct error *error)
{
    struct signal_layout *layout = &recording->info.layout;
    int index = channels_find(layout, signal);
    if (index < 0)
        return FAIL(error, "no signal is named '%s'; it has %s", signal,
                    channels_list(layout).text);
    recording->picked = (size_t)index;
    layout->channels[0] = layout->channels[index];
    layout->channel_count = 1;
    return true;
}

bool recording_option_rate(struct recording_options *options, const char *text, struct error *error)
{
    if (text_to_number(text, &options->rate_hz) && options->rate_hz >= 1 &&
        options->rate_hz <= FILE_RATE_MAX_HZ)
        return true;
    return FAIL(error, "--rate takes samples a second, from 1 to %d, not '%s'", FILE_RATE_MAX_HZ,
                text);
}

bool recording_option_unit(struct recording_options *options, const char *text, struct error *error)
{
    char *name;
    double step = strtod(text, &name);
    options->unit_uv = (name == text ? 1 : step) * channel_unit_uv(name + strspn(name, " "));
    if (options->unit_uv >= UNIT_MIN_UV && options->unit_uv <= UNIT_MAX_UV)
        return true;
    return FAIL(error, "--unit takes uV, mV, V or a step such as 4.88uV, not '%s'", text);
}

struct recording *recording_open_with(const char *path, const struct recording_options *options,
                                      struct error *error)
{
    const char *signal = options->signal;
    struct recording opened = {.reader = find_reader(path, error)};
    if (!opened.reader)
        return NULL;
    opened.state = opened.reader->open(path, options, &opened.info, error);
    if (!opened.state) {
        /* The message may quote the file. */
        text_make_printable(error->message);
        return NULL;
    }
    text_make_printable(opened.info.name);
    channels_tidy_names(&opened.info.layout);
    opened.file_channel_count = opened.info.layout.channel_count;
    if (signal && !pick_signal(&opened, signal, error)) {
        opened.reader->close(opened.state);
        return NULL;
    }
    return memory_copy(&opened, sizeof opened);
}

struct recording *recording_open(const char *path, const char *signal, struct error *error)
{
    return recording_open_with(path, &(struct recording_options){.signal = signal}, error);
}

void recording_close(struct recording *recording)
{
    if (recording)
        recording->reader->close(recording->state);
    free(recording);
}

const struct recording_info *recording_info(const struct recording *recording)
{
    return &recording->info;
}

bool recording_check_ecg(const struct recording *recording, struct error *error)
{
    const struct signal_layout *layout = &recording->info.layout;
    for (size_t i = 0; i < layout->channel_count; i++)
        if (layout->channels[i].kind != CHANNEL_OTHER)
            return true;
    return FAIL(error, "no ECG to analyse: by unit or name, %s %s something else",
                channels_list(layout).text, layout->channel_count == 1 ? "is" : "are");
}

bool recording_read(struct recording *recording, int32_t *frames, size_t capacity, size_t *count,
                    struct error *error)
{
    if (recording->info.layout.channel_count == recording->file_channel_count)
        return recording->reader->read(recording->state, frames, capacity, count, error);
    int32_t whole[PICK_FRAMES * CHANNELS_MAX];
    if (!recording->reader->read(recording->state, whole, MIN(capacity, PICK_FRAMES), count, error))
        return false;
    for (size_t i = 0; i < *count; i++)
        frames[i] = whole[i * recording->file_channel_count + recording->picked];
    return true;
}
