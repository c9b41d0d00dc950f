/* An interrogation in the terms of IEEE 11073-10103, for HL7 v2 and FHIR alike. */
#pragma once

#include "core/alert.h"
#include "core/event.h"
#include "core/followup.h"
#include "core/parameters.h"
#include "core/patient.h"
#include "core/timestamp.h"

/* Of episodes, and of alerts. */
#define CHECKUP_ITEMS_MAX 100

/* An interrogation, with what else is known of the period that it closes. */
struct checkup {
    char id[3 * NAME_SIZE]; /* the same in every export of it */
    struct device_identity identity;
    struct followup followup;
    struct parameters settings;
    struct episode episodes[CHECKUP_ITEMS_MAX];
    int64_t episode_ids[CHECKUP_ITEMS_MAX];
    struct alert alerts[CHECKUP_ITEMS_MAX];
    size_t episode_count, alert_count;
    size_t left_out; /* episodes and alerts that found no room */
};

/* Without a code, the name is plain text. */
struct idc_term {
    int code;
    const char *name;
};

enum idc_type {
    IDC_NUMBER,
    IDC_TEXT,
    IDC_TIME,
    IDC_CODED,
};

struct idc_row {
    struct idc_term term;
    size_t group; /* ties together the rows of one episode; otherwise 0 */
    enum idc_type type;
    double number;
    const char *unit; /* UCUM */
    int64_t time_us;
    struct idc_term value; /* coded, or a text */
};

/* The kind of session. Whether the schedule or a person asked for it is not stored. */
extern const struct idc_term idc_session_type;

void idc_each_row(const struct checkup *checkup, void (*visit)(void *, const struct idc_row *),
                  void *context);

/* What has no term, in words: the alerts, and all of the settings. */
void idc_each_remark(const struct checkup *checkup, void (*visit)(void *, const char *),
                     void *context);
