/* What analysis and devices find in a signal. The enums' numbers are stored: only append. */
#pragma once

#include "core/base.h"

/* The classes of ANSI/AAMI EC57. Each value is its letter. */
enum beat_class {
    BEAT_NORMAL = 'N',
    BEAT_SUPRAVENTRICULAR = 'S',
    BEAT_VENTRICULAR = 'V',
    BEAT_FUSION = 'F',
    BEAT_UNKNOWN = 'Q', /* paced, or not classified */
};

/* A signal's quality runs from 0, hopeless or unknown, to 1, clean. */
#define QUALITY_FAIR 0.4
#define QUALITY_GOOD 0.7

/* "good", "fair" or "poor". */
const char *quality_name(double quality);

struct beat {
    int64_t time_us;
    enum beat_class class;
    int32_t rr_ms;  /* since the beat before; 0 when a gap or the start lies between */
    double quality; /* of the signal around it, in the best lead */
};

enum episode_kind {
    EPISODE_PAUSE,
    EPISODE_BRADYCARDIA,
    EPISODE_TACHYCARDIA,
    EPISODE_UNREADABLE,
    EPISODE_MODE_SWITCH,
    EPISODE_STORED_ELECTROGRAM, /* the span of one that the device kept */
    EPISODE_EVENTS_LOST,        /* the device's buffer was full */
    EPISODE_SYMPTOM,            /* a moment that the patient marked */
    EPISODE_AF,
    EPISODE_VT,
    EPISODE_VF,
    EPISODE_KIND_COUNT,
};

enum episode_state {
    EPISODE_ONGOING,
    EPISODE_ENDED,       /* its end was seen */
    EPISODE_INTERRUPTED, /* the signal stopped first, so it may have gone on */
};

#define TRIGGER_SIZE 24

struct episode {
    enum episode_kind kind;
    enum episode_state state;
    int64_t start_us;
    int64_t end_us;  /* so far, while it is ongoing */
    double rate_bpm; /* the mean over the episode; 0 where there is none */
    bool doubtful;   /* a pause that a loose electrode or lost signal could also explain */
    /* Why the device kept a stored electrogram; otherwise empty. */
    char trigger[TRIGGER_SIZE];
    double quality; /* of the signal during it, in the best lead */
};

/* Why a stretch of signal is missing. */
enum gap_cause {
    GAP_STOPPED,  /* the gateway was not running */
    GAP_LINK,     /* the link was down, or the device sent nothing */
    GAP_DAMAGED,  /* bytes arrived that could not be decoded */
    GAP_LEAD_OFF, /* the device said that the electrode was off */
    GAP_STORAGE,  /* the disk could not keep up */
    GAP_CLOCK,    /* the wall clock was set, so times do not join up */
    GAP_NOT_KEPT, /* between two electrograms that a device stored */
    GAP_REMOVED,  /* it was stored, and retention has removed it */
    GAP_CAUSE_COUNT,
};

extern const char *const episode_kind_names[EPISODE_KIND_COUNT];
extern const char *const episode_state_names[EPISODE_INTERRUPTED + 1];
extern const char *const gap_cause_names[GAP_CAUSE_COUNT];
