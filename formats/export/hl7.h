/* An interrogation as an HL7 v2 ORU^R01 message, laid out as in IHE's IDCO profile (PCD-09). */
#pragma once

#include <stdio.h>

#include "formats/export/idc.h"

struct hl7_heading {
    const char *gateway, *device;
    const char *message_id; /* at most 20 characters */
    int64_t now_us;
};

void hl7_write(FILE *to, const struct hl7_heading *heading, const struct patient *patient,
               const struct checkup *checkup);
