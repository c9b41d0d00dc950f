/* A report as bytes, for the way to pacegate-print. Only the same build can read them. */
#pragma once

#include <stdio.h>

#include "formats/pdf/report.h"

/* Exactly one is set. */
struct parcel {
    struct event_report *event;
    struct followup_report *followup;
};

bool parcel_write(FILE *file, struct parcel parcel) MUST_USE;

/* What it allocates lasts as long as the process. */
bool parcel_read(FILE *file, struct parcel *parcel) MUST_USE;
