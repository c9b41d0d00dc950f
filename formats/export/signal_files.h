/* The files that hold an excerpt, which must have a frame and must outlive the source. */
#pragma once

#include "core/error.h"
#include "formats/export/excerpt.h"
#include "formats/export/source.h"

struct file_source csv_source(const struct excerpt *excerpt);

/* A tar archive of a signal file, an annotation file and a header. `annotations` is what
 * wfdb_annotations_write made of the excerpt, and is copied. */
struct file_source wfdb_source(const struct excerpt *excerpt, const void *annotations, size_t size);

/* EDF+, or BDF+ where the samples span more than 16 bits. False when that is too narrow also. */
bool edf_source(const struct excerpt *excerpt, struct file_source *source, bool *is_bdf,
                struct error *error) MUST_USE;
