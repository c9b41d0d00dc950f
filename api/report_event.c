/* The route for an alert's printed report. */
#include "api/export.h"
#include "api/handlers.h"
#include "api/printer.h"
#include "api/report.h"
#include "core/memory.h"
#include "storage/alerts.h"
#include "storage/devices.h"
#include "storage/measurements.h"

/* How long before the strip a value may have been measured and still be shown. 0 leaves it out. */
static const int64_t fresh_s[MEASUREMENT_KIND_COUNT] = {
    [MEASURED_BATTERY_V] = 43200,
    [MEASURED_A_IMPEDANCE_OHM] = 43200,
    [MEASURED_V_IMPEDANCE_OHM] = 43200,
    [MEASURED_A_SENSED_MV] = 43200,
    [MEASURED_V_SENSED_MV] = 43200,
    [MEASURED_BATTERY_PERCENT] = 3600,
    [MEASURED_PULSE_BPM] = 60,
    [MEASURED_SPO2_PERCENT] = 60,
    [MEASURED_PR_MS] = 600,
    [MEASURED_QRS_MS] = 600,
    [MEASURED_QT_MS] = 600,
    [MEASURED_QTC_MS] = 600,
};

struct search {
    struct db *db;
    struct event_report *report;
    const char *other; /* the device being read, unless it is the alert's */
};

/* A reading is the range of the values in the strip, or else the last one before it. */
static void take(void *context, const struct measurement *value)
{
    const struct search *search = context;
    struct reading *reading = &search->report->readings[value->kind];
    if (!reading->all.count || reading->last.time_us < search->report->strip.span.start_us)
        reading->all = (struct trend_bucket){.least = value->value, .most = value->value};
    reading->all.count++;
    reading->all.least = MIN(reading->all.least, value->value);
    reading->all.most = MAX(reading->all.most, value->value);
    reading->last = *value;
    text_copy(reading->device, sizeof reading->device, search->other);
}

static void read_kind(struct search *search, int64_t device_id, enum measurement_kind kind)
{
    struct page page = {.range = search->report->strip.span, .limit = SIZE_MAX};
    page.range.start_us -= fresh_s[kind] * US_PER_S;
    if (fresh_s[kind] && !search->report->readings[kind].all.count)
        measurements_each(search->db, device_id, measurement_names[kind], &page, take, search);
}

/* The gateway serves one patient, whose oximeter is often a device of its own. */
static void read_oximeter(void *context, const char *device, const char *driver)
{
    (void)driver;
    struct search *search = context;
    search->other = device;
    read_kind(search, devices_find(search->db, device), MEASURED_SPO2_PERCENT);
}

void get_report(struct call *call)
{
    AUTO_FREE struct event_report *report = memory_new(1, sizeof *report);
    const struct alert *alert = &report->alert;
    if (!call_alert(call, &report->alert))
        return;
    int64_t device_id = devices_find(call->db, alert->device);
    report_subject_read(call, alert->device, &report->subject);
    report->settings = report_settings_read(call->db, device_id, alert->started_us + 1);
    report->strip.span = (struct span){alert->strip_from_us, alert->strip_to_us};
    report->strip.onset_us = alert->started_us;
    report_strip_read(call->db, device_id, alerts_era(call->db, alert), &report->strip);
    struct search search = {call->db, report, ""};
    for (enum measurement_kind kind = 0; kind < MEASUREMENT_KIND_COUNT; kind++)
        read_kind(&search, device_id, kind);
    devices_each(call->db, read_oximeter, &search);

    struct pdf pdf;
    struct error error;
    if (printer_print((struct parcel){.event = report}, &pdf, &error)) {
        reply_bytes(call, "application/pdf", pdf.bytes, pdf.size);
        text_format(call->response.file_name, sizeof call->response.file_name, "alert-%s.pdf",
                    alert->id);
    } else {
        reply_unprintable(call, &error);
    }
    report_strip_free(&report->strip);
}
