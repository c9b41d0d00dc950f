/* Has a report drawn by pacegate-print, which lies beside the running program. */
#pragma once

#include "formats/pdf/parcel.h"

/* For any thread. Reports take turns, which bounds the memory. */
bool printer_print(struct parcel parcel, struct pdf *pdf, struct error *error) MUST_USE;
