/* Reads a text file as editors really save it. */
#pragma once

#include "core/error.h"

#define DECODE_SIZE_MAX ((size_t)1024 * 1024)

/* The file's text for the caller to free: UTF-16 and UTF-32 turned into UTF-8, lines ended by '\n',
 * tabs and no-break spaces as blanks, no byte-order mark. The error does not name the file. */
char *decode_file(const char *path, struct error *error) MUST_USE;
/* The same, with another limit than DECODE_SIZE_MAX. */
char *decode_file_within(const char *path, size_t size_max, struct error *error) MUST_USE;
