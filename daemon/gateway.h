/* The running gateway: storage, devices, the API and the broker, started and stopped in order. */
#pragma once

#include <systemd/sd-event.h>

#include "config/config.h"

struct gateway;

/* Takes over `config`, even when it fails. */
struct gateway *gateway_start(sd_event *loop, struct config *config, struct error *error) MUST_USE;

/* Waits for the loop's next event and handles it. */
bool gateway_step(struct gateway *gateway, struct error *error) MUST_USE;

/* Frees what a busy moment has left behind. */
void gateway_trim(struct gateway *gateway);

/* Takes over `config`. What is unchanged runs on undisturbed. On failure the former settings stay.
 * Not to be called from within the loop. */
bool gateway_reload(struct gateway *gateway, struct config *config, struct error *error) MUST_USE;

/* Stores all that has arrived, and frees. False when some of it could not be stored. */
bool gateway_stop(struct gateway *gateway, struct error *error) MUST_USE;
