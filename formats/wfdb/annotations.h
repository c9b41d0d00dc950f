/* Writes a WFDB annotation file in the MIT format, as annot(5) of the WFDB Applications Guide
 * describes it. */
#pragma once

#include <stdio.h>

#include "core/records.h"

/* The beats must be in order. Times are from the start of the record.
 * A failure to write is left in the stream's error indicator. */
void wfdb_annotations_write(FILE *stream, double rate_hz, const struct beat *beats,
                            size_t beat_count, const struct episode *episodes,
                            size_t episode_count);
