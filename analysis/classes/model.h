/* Chooses a beat's class from its features. */
#pragma once

#include "analysis/classes/features.h"
#include "core/records.h"

enum beat_class beat_model_class(const struct beat_features *features);
