#include "formats/recording.h"

#include <errno.h>
#include <string.h>
#include <sys/stat.h>

#include "core/memory.h"
#include "formats/channel.h"
#include "formats/reader.h"

/* How many frames are read at a time when one channel is picked from them. */
#define PICK_FRAMES 256

/* Asked in this order. */
static const struct reader *const readers[] = {&wfdb_reader};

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
    else
        error_format(error, "not a WFDB record: there is no header (.hea) for it");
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

struct recording *recording_open(const char *path, const char *signal, struct error *error)
{
    struct recording opened = {.reader = find_reader(path, error)};
    if (!opened.reader)
        return NULL;
    opened.state = opened.reader->open(path, &opened.info, error);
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
