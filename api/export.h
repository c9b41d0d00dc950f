/* The formats that a device's data is exported in; export.c has their table. */
#pragma once

#include "api/call.h"

/* Each format has one function like this, which sets the call's response. An end of the range that
 * was not asked for is ALL_TIME's, for the format to choose. The table gives a successful answer
 * its content type and file name. */
typedef void export_function(struct call *call, struct span range);

export_function export_csv, export_edf, export_fhir, export_hl7, export_wfdb;

/* Names the file after the device, for a format that is not content with the table's extension. */
void export_name_file(struct call *call, const char *extension);

/* 200 with a body that may hold any bytes, which the response takes over and frees. */
void reply_bytes(struct call *call, const char *content_type, void *bytes, size_t size);
