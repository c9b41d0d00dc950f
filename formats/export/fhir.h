/* A FHIR R4 `collection` Bundle: a Patient, a Device, and Observations. */
#pragma once

#include "formats/export/excerpt.h"
#include "formats/export/idc.h"
#include "formats/export/source.h"

#define UUID_BYTES 16

struct fhir_content {
    const struct excerpt *excerpt; /* names the patient and the device, even with no frames */
    struct device_identity identity;
    const struct checkup *checkup;    /* or NULL */
    const struct measurement *vitals; /* heart rates, pulses and SpO2 */
    size_t vital_count;
    int64_t now_us;
    uint8_t random[UUID_BYTES]; /* from which the entries' addresses are made */
};

/* What the content points to must outlive the source. */
struct file_source fhir_source(const struct fhir_content *content);
