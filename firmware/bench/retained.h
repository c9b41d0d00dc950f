/* A file as a simulated device's retained memory. It holds the last image that was saved whole,
 * wherever the process is killed. It is not made to outlast a crash of the machine. */
#pragma once

#include "core/error.h"

struct retained;

/* Makes the file if there is none. `image` gets the last that was saved, or else zeros. Refuses a
 * file of any other kind or size, or one that is in use. */
struct retained *retained_open(const char *path, void *image, size_t size,
                               struct error *error) MUST_USE;
void retained_save(struct retained *retained, const void *image);
void retained_close(struct retained *retained);
