/* One WFDB signal file, read a frame at a time. Here a frame is WFDB's: it may hold several
 * samples of a signal. */
#pragma once

#include "formats/wfdb/header.h"

struct signal_file;

/* `signals` are all that the file holds. Fails if it has fewer than `stated_frames`; where that is
 * 0, if it ends inside a frame. */
struct signal_file *signal_file_open(const char *header_path, const struct wfdb_signal *signals,
                                     size_t signal_count, int64_t stated_frames,
                                     struct error *error) MUST_USE;
void signal_file_close(struct signal_file *file);

int64_t signal_file_length(const struct signal_file *file);

/* Moves to the next frame. Past the end, every sample is SAMPLE_MISSING. */
bool signal_file_advance(struct signal_file *file, struct error *error) MUST_USE;
/* Of the frame that was moved to. */
int32_t signal_file_sample(const struct signal_file *file, size_t signal, size_t index);

/* A short cut for files with one sample of each signal a frame: copies the next frames, if they
 * are decoded already, and returns how many. */
size_t signal_file_copy(struct signal_file *file, int32_t *frames, size_t most);
