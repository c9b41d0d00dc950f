/* Joins the signal files of an ordinary WFDB record, or of one segment, into frames. */
#pragma once

#include "formats/wfdb/header.h"

struct segment;

/* Each of WFDB's frames becomes `split` of ours. `header` must outlive the segment. */
struct segment *segment_open(const struct wfdb_header *header, const char *header_path,
                             int32_t split, struct error *error) MUST_USE;
void segment_close(struct segment *segment);

/* In our frames. */
int64_t segment_length(const struct segment *segment);

/* Reads just `count` frames, which the segment must still have. */
bool segment_read(struct segment *segment, int32_t *frames, size_t count,
                  struct error *error) MUST_USE;
