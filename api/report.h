/* Gathering what the printed reports show. */
#pragma once

#include "api/call.h"
#include "formats/pdf/report.h"

/* The follow-up report of the call's device. On failure, replies and is false. */
bool followup_pdf(struct call *call, struct span range, struct pdf *pdf) MUST_USE;

/* The export's format `pdf`. */
void export_pdf(struct call *call, struct span range);

/* Shared by the two reports. */

void report_subject_read(const struct call *call, const char *device,
                         struct report_subject *subject);

/* The settings in effect just before the time; none for a device that has reported none. */
struct parameters report_settings_read(struct db *db, int64_t device_id, int64_t time_us);

/* Fills a zeroed strip whose span and onset are set. */
void report_strip_read(struct db *db, int64_t device_id, int64_t era, struct strip *strip);
void report_strip_free(struct strip *strip);

void reply_unprintable(struct call *call, const struct error *error);
