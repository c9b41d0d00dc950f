/* What a power cut could take back: for each file, what its sectors held before each write since
 * its last flush. It is kept in the folder FAULTS_UNFLUSHED, if that is set, under the number of
 * the file's inode. tests/system/power.py reads it. */
#pragma once

#include <stdbool.h>
#include <sys/types.h>

bool unflushed_is_kept(void);

/* Before the write. */
void unflushed_add(int fd, off64_t at, size_t size);

/* After the flush. */
void unflushed_clear(int fd);
