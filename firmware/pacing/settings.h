/* The programmable parameters, and the one table of their names, ranges and nominal values. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* The numbers of these enums go over the wire: only append. */
enum pacing_mode {
    MODE_AOO,
    MODE_VOO,
    MODE_DOO,
    MODE_AAI,
    MODE_VVI,
    MODE_DDI,
    MODE_VDI,
    MODE_AAT,
    MODE_VVT,
    MODE_DDT,
    MODE_VDD,
    MODE_DDD,
    MODE_AOOR,
    MODE_VOOR,
    MODE_DOOR,
    MODE_AAIR,
    MODE_VVIR,
    MODE_DDIR,
    MODE_VDDR,
    MODE_DDDR,
    MODE_OAO,
    MODE_OVO,
    MODE_ODO,
    MODE_COUNT,
};

/* Each is held as a whole number in the unit beside it. */
enum setting {
    SETTING_MODE,               /* enum pacing_mode */
    SETTING_LRL,                /* a minute */
    SETTING_URL,                /* a minute */
    SETTING_MSR,                /* a minute */
    SETTING_AV_DELAY,           /* ms */
    SETTING_A_AMPLITUDE,        /* mV */
    SETTING_V_AMPLITUDE,        /* mV */
    SETTING_A_WIDTH,            /* us */
    SETTING_V_WIDTH,            /* us */
    SETTING_A_SENSITIVITY,      /* uV */
    SETTING_V_SENSITIVITY,      /* uV */
    SETTING_ARP,                /* ms */
    SETTING_VRP,                /* ms */
    SETTING_PVARP,              /* ms */
    SETTING_PVAB,               /* ms */
    SETTING_V_BLANKING,         /* ms */
    SETTING_HYSTERESIS,         /* a minute; 0 is off */
    SETTING_PACE_POLARITY,      /* 0 unipolar, 1 bipolar */
    SETTING_SENSE_POLARITY,     /* 0 unipolar, 1 bipolar */
    SETTING_ACTIVITY_THRESHOLD, /* 5, 13, 21, 29, 37, 45 or 53 */
    SETTING_RESPONSE_FACTOR,
    SETTING_REACTION_TIME, /* s */
    SETTING_RECOVERY_TIME, /* min */
    SETTING_LEAD_LOW_OHM,  /* below this a lead's insulation counts as broken */
    SETTING_LEAD_HIGH_OHM, /* above this the lead does */
    SETTING_COUNT,
};

struct settings {
    uint16_t values[SETTING_COUNT];
};

struct setting_spec {
    const char *name;
    const char *unit; /* as people state it; "" for none */
    uint16_t scale;   /* the held number for one of that unit: 1, or 1000 for V, ms and mV */
    uint16_t least, most, step, nominal; /* legal values are `least` and whole steps above it */
    bool may_be_off;                     /* 0 is legal too, and reads "off" */
    const char *const *words;            /* a name for each value from 0 to `most`; or NULL */
};

extern const struct setting_spec setting_specs[SETTING_COUNT];

struct settings settings_nominal(void);

/* What a reset and an emergency command leave. */
struct settings settings_emergency(void);

struct refusal {
    enum setting setting; /* the one at fault */
    const char *reason;   /* in words; NULL when the settings are legal */
};

struct refusal settings_check(const struct settings *settings);

/* Whether the setting has any effect in that mode. */
bool setting_applies(enum setting setting, enum pacing_mode mode);

/* What a mode's letters say. */
enum mode_trait {
    PACES_ATRIUM = 1 << 0,
    PACES_VENTRICLE = 1 << 1,
    SENSES_ATRIUM = 1 << 2,
    SENSES_VENTRICLE = 1 << 3,
    TRIGGERS = 1 << 4,
    TRACKS = 1 << 5,
    RATE_ADAPTIVE = 1 << 6,
};

unsigned mode_traits(enum pacing_mode mode);
