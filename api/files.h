/* Files built into the program, and served to anyone. api/meson.build lists them. */
#pragma once

#include "api/call.h"

struct embedded_file {
    const char *path; /* of its URL */
    const char *content_type;
    size_t size;
    const unsigned char *bytes;
};

/* Ends with a row whose path is NULL. */
extern const struct embedded_file embedded_files[];

/* True, having replied, when the request's path is a file's. */
bool reply_if_file(struct call *call) MUST_USE;
