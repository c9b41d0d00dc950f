#include "core/pacing.h"

#define NAMED(name) [MARK_##name] = #name

const char *const marker_kind_names[] = {
    NAMED(AS),    NAMED(AP),        NAMED(AR),          NAMED(VS),          NAMED(VP),
    NAMED(VR),    NAMED(VSP),       NAMED(MODE_SWITCH), NAMED(MODE_RETURN), NAMED(PMT),
    NAMED(NOISE), NAMED(NOISE_END), NAMED(MAGNET),      NAMED(MAGNET_END),  NAMED(RUNAWAY),
    NAMED(RESET), NAMED(EMERGENCY), NAMED(PROGRAMMED),
};
