/* Reads a recorded signal from a file as a stream of frames, whatever its format.
 * Errors give the cause; the caller adds the path that the user gave. */
#pragma once

#include "core/error.h"
#include "core/signal.h"

#define RECORDING_LENGTH_UNKNOWN INT64_C(-1)

struct recording_info {
    char name[256]; /* the file's, without folder or extension; printable UTF-8 */
    /* Channel names follow NAME_RULE and differ by more than letter case. */
    struct signal_layout layout;
    int64_t frame_count; /* or RECORDING_LENGTH_UNKNOWN */
};

struct recording;

/* With `signal`, the recording has only the channel of that name, in any letter case; with NULL,
 * all of them. */
struct recording *recording_open(const char *path, const char *signal,
                                 struct error *error) MUST_USE;
void recording_close(struct recording *recording);

const struct recording_info *recording_info(const struct recording *recording);

/* Fills `frames` with the next `*count` frames, at most `capacity`; `*count` is 0 at the end.
 * Any sample may be SAMPLE_MISSING. */
bool recording_read(struct recording *recording, int32_t *frames, size_t capacity, size_t *count,
                    struct error *error) MUST_USE;

static inline void recording_close_at(struct recording **recording)
{
    recording_close(*recording);
}
#define AUTO_CLOSE_RECORDING CLEANUP(recording_close_at)
