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
    /* The first frame's time, if the file gives it in UTC or with its offset. WFDB and EDF give
     * only a local time, which does not count. */
    bool has_start;
    int64_t start_us;
};

/* What the user says about a file. Zero or NULL where nothing is said. A rate or a unit is for a
 * table that lacks it; what a file states is never overruled. */
struct recording_options {
    const char *signal; /* --signal: only the channel of this name, in any letter case */
    double rate_hz;     /* --rate */
    double unit_uv;     /* --unit: the microvolts that a value of 1 stands for */
};

/* Take the text after --rate and --unit. */
bool recording_option_rate(struct recording_options *options, const char *text,
                           struct error *error) MUST_USE;
bool recording_option_unit(struct recording_options *options, const char *text,
                           struct error *error) MUST_USE;

/* Their lines in a command's help. */
#define RECORDING_OPTIONS_HELP                                                                     \
    "  --rate HZ      samples a second, for a table that has no times\n"                           \
    "  --unit UNIT    uV, mV, V or a step such as 4.88uV, for a table that names no unit\n"

struct recording;

struct recording *recording_open_with(const char *path, const struct recording_options *options,
                                      struct error *error) MUST_USE;
/* With no option but `signal`. */
struct recording *recording_open(const char *path, const char *signal,
                                 struct error *error) MUST_USE;
void recording_close(struct recording *recording);

const struct recording_info *recording_info(const struct recording *recording);

/* Fails, saying what the recording has instead, unless a channel holds an ECG. */
bool recording_check_ecg(const struct recording *recording, struct error *error) MUST_USE;

/* Fills `frames` with the next `*count` frames, at most `capacity`; `*count` is 0 at the end.
 * Any sample may be SAMPLE_MISSING. */
bool recording_read(struct recording *recording, int32_t *frames, size_t capacity, size_t *count,
                    struct error *error) MUST_USE;

static inline void recording_close_at(struct recording **recording)
{
    recording_close(*recording);
}
#define AUTO_CLOSE_RECORDING CLEANUP(recording_close_at)
