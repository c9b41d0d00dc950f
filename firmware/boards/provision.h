/* What an image makes of `board_provision`. */
#pragma once

#include "firmware/boards/board.h"

/* A reset leaves it alone, and power-on leaves anything in it. */
#define RETAINED __attribute__((section(".noinit")))

bool provision_is_written(void);

/* For an endpoint's `random`. */
void provision_random(void *context, uint8_t *bytes, size_t count);
