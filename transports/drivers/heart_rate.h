/* The Bluetooth SIG's Heart Rate service, which a Polar strap has too. */
#pragma once

#include "core/vitals.h"
#include "transports/gatt.h"

#define HEART_RATE_SERVICE GATT_UUID("180d")
#define HEART_RATE_MEASUREMENT GATT_UUID("2a37")

/* False when the value's length is not what its flags say. */
bool heart_rate_decode(const uint8_t *bytes, size_t count, struct vitals *vitals) MUST_USE;

/* Whether a value with this first byte tells of skin contact outright. */
bool heart_rate_senses_contact(uint8_t flags);
