/* The API's TCP socket. */
#pragma once

#include "config/config.h"

#define LISTENER_URL_SIZE (CONFIG_TEXT_SIZE + 32)

/* Returns the listening socket, or -1. */
int listener_open(const struct api_config *config, struct error *error) MUST_USE;

/* With the port that was really taken. */
void listener_url(int listener, const struct api_config *config, bool tls,
                  char url[LISTENER_URL_SIZE]);
