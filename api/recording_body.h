/* Reads the bodies of the recordings' routes. An error starts with the field's name and a colon. */
#pragma once

#include <jansson.h>

#include "storage/recordings.h"

/* Fills in the requested length and the tags. */
bool recording_body_start(json_t *body, struct stored_recording *recording,
                          struct error *error) MUST_USE;

bool recording_body_tags(json_t *body, struct tags *tags, struct error *error) MUST_USE;
