/* The API's TCP socket. */
#pragma once

#include "config/config.h"

#define LISTENER_URL_SIZE (CONFIG_TEXT_SIZE + 32)

/* Returns the listening socket, or -1. `url` gets the port that was really taken. */
int listener_open(const struct api_config *config, char url[LISTENER_URL_SIZE],
                  struct error *error) MUST_USE;
