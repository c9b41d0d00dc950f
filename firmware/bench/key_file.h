/* A simulated device's key, in the file that the gateway reads too. */
#pragma once

#include <limits.h>

#include "core/error.h"
#include "firmware/link/primitives.h"

bool key_file_read(const char *path, uint8_t key[LINK_KEY_BYTES], struct error *error) MUST_USE;

/* Reads PORT.key, names it in `path`, and says so. Unless it is there already, it is first written
 * with a random key that only its owner can read. */
bool key_file_beside(const char *port, char path[PATH_MAX], uint8_t key[LINK_KEY_BYTES],
                     struct error *error) MUST_USE;
