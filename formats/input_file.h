/* Opens the files that users hand over, as they really come. */
#pragma once

#include <stdio.h>

#include "core/error.h"

/* True when the path exists. Failing that, true when just one file in its folder differs only in
 * letter case, as after a copy from a FAT card or a CD; `path` then becomes that file's. */
bool input_file_find(char *path);

/* Opens an ordinary file; never waits, as opening a pipe would. The error names the path. */
FILE *input_file_open(const char *path, int64_t *size, struct error *error) MUST_USE;

/* The whole of a text file, for the caller to free: without a byte order mark, and in UTF-8 where
 * it was UTF-16. The error names the path. */
char *input_file_text(const char *path, size_t size_max, struct error *error) MUST_USE;

/* Where the extension's dot is, or else the end. */
const char *input_file_extension(const char *path);

/* The file's name without folder or extension. */
void input_file_stem(const char *path, char *stem, size_t size);

/* Reads the first bytes, and returns how many: 0 also when it is no file that can be read. */
size_t input_file_start(const char *path, void *bytes, size_t size);
