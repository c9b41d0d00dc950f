/* What the fuzz targets share: checks, input as a script, and a folder for input as files. */
#pragma once

#include <stdio.h>
#include <stdlib.h>

#include "core/error.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

#define CHECK(condition)                                                                           \
    ((condition)                                                                                   \
         ? (void)0                                                                                 \
         : (fprintf(stderr, "%s:%d: not so: %s\n", __FILE__, __LINE__, #condition), abort()))

/* A refusal must name its cause. */
void check_error(const struct error *error);

/* That the text ends within its room, and has no control character and no broken UTF-8. */
void check_text(const char *text, size_t room);

/* A step is an action (1 byte), a length (1) and that many bytes. */
struct script {
    const uint8_t *bytes;
    size_t size;
};

struct step {
    uint8_t action;
    uint8_t *bytes; /* a copy of just this size, so that reading beyond it is caught */
    size_t size;
};

/* Start with a zeroed step. False at the end, when the last step has been freed. */
bool script_next(struct script *script, struct step *step);

/* A folder of this process's own, which goes when it ends. */
const char *scratch_folder(void);

/* Writes a file there. The path lasts until the next call. */
const char *scratch_file(const char *name, const uint8_t *bytes, size_t size);
