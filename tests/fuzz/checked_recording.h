/* Reads a recording, and checks it against the promises of formats/recording.h. */
#pragma once

#include "formats/recording.h"

void check_recording(const char *path, const struct recording_options *options);
