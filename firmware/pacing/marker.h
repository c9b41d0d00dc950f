/* What the pacemaker says that it saw and did. The numbers go over the wire: only append. */
#pragma once

enum chamber {
    ATRIUM,
    VENTRICLE,
    CHAMBER_COUNT,
};

enum marker {
    MARKER_AS,  /* atrial sense */
    MARKER_AP,  /* atrial pace */
    MARKER_AR,  /* atrial sense in a refractory period */
    MARKER_VS,  /* ventricular sense */
    MARKER_VP,  /* ventricular pace */
    MARKER_VR,  /* ventricular sense in a refractory period */
    MARKER_VSP, /* ventricular safety pace */
    MARKER_MODE_SWITCH,
    MARKER_MODE_RETURN,
    MARKER_PMT,   /* an endless-loop tachycardia was found, and is being broken */
    MARKER_NOISE, /* noise reversion begins */
    MARKER_NOISE_END,
    MARKER_MAGNET,
    MARKER_MAGNET_END,
    MARKER_RUNAWAY, /* the backup timer takes over */
    MARKER_RESET,
    MARKER_EMERGENCY,
    MARKER_PROGRAMMED, /* new settings take effect */
    MARKER_COUNT,
};

/* The names above without "MARKER_". */
extern const char *const marker_names[MARKER_COUNT];
