/* A simulated device's key, in the file that the gateway reads too. */
#pragma once

#include "core/error.h"
#include "firmware/link/primitives.h"

bool key_file_read(const char *path, uint8_t key[LINK_KEY_BYTES], struct error *error) MUST_USE;

/* Writes a random key that only its owner can read, unless the file is there already. */
bool key_file_provide(const char *path, struct error *error) MUST_USE;
