#include "firmware/pacing/marker.h"

const char *const marker_names[MARKER_COUNT] = {
    [MARKER_AS] = "AS",
    [MARKER_AP] = "AP",
    [MARKER_AR] = "AR",
    [MARKER_VS] = "VS",
    [MARKER_VP] = "VP",
    [MARKER_VR] = "VR",
    [MARKER_VSP] = "VSP",
    [MARKER_MODE_SWITCH] = "MODE_SWITCH",
    [MARKER_MODE_RETURN] = "MODE_RETURN",
    [MARKER_PMT] = "PMT",
    [MARKER_NOISE] = "NOISE",
    [MARKER_NOISE_END] = "NOISE_END",
    [MARKER_MAGNET] = "MAGNET",
    [MARKER_MAGNET_END] = "MAGNET_END",
    [MARKER_RUNAWAY] = "RUNAWAY",
    [MARKER_RESET] = "RESET",
    [MARKER_EMERGENCY] = "EMERGENCY",
    [MARKER_PROGRAMMED] = "PROGRAMMED",
};
