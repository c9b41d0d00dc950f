/* What a file format supplies so that formats/recording.h can read it. */
#pragma once

#include "formats/recording.h"

/* Above any recorder of the body's signals. */
#define FILE_RATE_MAX_HZ 100000

struct reader {
    /* True when the path is this format's to open, or to complain about. */
    bool (*claims)(const char *path);
    /* Fills `info`, with the names as the file has them, and returns the state for the rest. */
    void *(*open)(const char *path, const struct recording_options *options,
                  struct recording_info *info, struct error *error);
    /* As recording_read, with every channel of `info`. */
    bool (*read)(void *state, int32_t *frames, size_t capacity, size_t *count, struct error *error);
    void (*close)(void *state);
};

extern const struct reader csv_reader, edf_reader, wfdb_reader;
