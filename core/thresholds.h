/* The limits at which a device's alerts are raised, and the one table that describes them. */
#pragma once

#include "core/error.h"

struct thresholds {
    double pause_s;              /* no beat for this long is a pause */
    double pause_red_s;          /* and for this long, a red one */
    double bradycardia_bpm;      /* a rate below this, */
    double bradycardia_s;        /* for this long */
    double tachycardia_bpm;      /* a rate above this, */
    double tachycardia_s;        /* for this long */
    double vt_beats;             /* a ventricular run of so many is yellow, */
    double vt_red_s;             /* and of this length red */
    double vt_quiet_s;           /* runs less far apart are one alert */
    double af_s, af_daily_h;     /* AF for this long at once, or in a day; 0 for never */
    double pvc_percent, pvc_h;   /* more ventricular beats than this, in at least this long */
    double qtc_ms;               /* a QTc above this */
    double lead_off_s;           /* an electrode off for this long */
    double silent_s;             /* nothing usable from the device for this long */
    double unreadable_s;         /* nothing but noise for this long */
    double spo2_percent, spo2_s; /* oxygen saturation below this, for this long */
    double spo2_red_percent;
    double battery_percent; /* a wearable's charge below this */

    /* For a pacemaker. */
    double battery_v, battery_red_v; /* below these it is due for replacement, and at its end */
    double impedance_low_ohm, impedance_high_ohm;
    double mode_switch_s; /* in mode switch for this long */
    double paced_percent; /* more of the ventricle's beats than this are paced, */
    double paced_h;       /* in this long */
};

struct threshold_spec {
    const char *name; /* in the settings file and in JSON */
    size_t offset;
    double least, most, nominal;
};

extern const struct threshold_spec threshold_specs[];
extern const size_t threshold_count;

/* By position in threshold_specs. */
struct threshold_overrides {
    struct threshold_override {
        bool set;
        double value;
    } items[sizeof(struct thresholds) / sizeof(double)];
};

/* NULL when there is none of that name. */
const struct threshold_spec *threshold_named(const char *name);

struct thresholds thresholds_nominal(void);
double thresholds_get(const struct thresholds *thresholds, const struct threshold_spec *spec);

/* Refuses a value outside the range. */
bool thresholds_set(struct thresholds *thresholds, const struct threshold_spec *spec, double value,
                    struct error *error) MUST_USE;

/* Refuses values that contradict each other. */
bool thresholds_check(const struct thresholds *thresholds, struct error *error) MUST_USE;

/* Sets and checks them as a whole. When that fails, `thresholds` is left as it was. */
bool thresholds_overlay(struct thresholds *thresholds, const struct threshold_overrides *overrides,
                        struct error *error) MUST_USE;
