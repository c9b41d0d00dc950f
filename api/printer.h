/* Has a report drawn by pacegate-print, which lies beside the running program. */
#pragma once

#include "formats/pdf/parcel.h"

/* Turns the path of a program, in a buffer of PATH_MAX, into that of the printer beside it. */
bool printer_beside(char *path) MUST_USE;

/* For any thread. Reports take turns, which bounds the memory. */
bool printer_print(struct parcel parcel, struct pdf *pdf, struct error *error) MUST_USE;
