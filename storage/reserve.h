/* A file that holds room on the disk for when it is full. Removing data is a write like any other:
 * it needs room in the log, and the log needs room in the file before it can be used again. */
#pragma once

#include "core/base.h"

/* For the log at its usual size, and for all the pages that it may add to the file. */
#define RESERVE_BYTES (INT64_C(8) << 20)

/* Makes as much of it as leaves `spare_bytes` free, if the folder's database is large enough for
 * retention to make room in. */
void reserve_fill(const char *folder, int64_t spare_bytes);

/* Gives a part of its room to the disk. False when it had none. */
bool reserve_release(const char *folder);
