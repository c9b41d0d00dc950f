/* Gathers what each format holds, in the call's transaction, and sends it after that has ended. */
#include <microhttpd.h>
#include <sodium.h>
#include <stdatomic.h>
#include <string.h>

#include "api/export.h"
#include "api/export_checkup.h"
#include "api/export_signal.h"
#include "core/memory.h"
#include "formats/export/fhir.h"
#include "formats/export/hl7.h"
#include "formats/export/signal_files.h"
#include "formats/wfdb/annotations.h"
#include "storage/identity.h"
#include "storage/measurements.h"
#include "storage/patient.h"

/* Each keeps its signal in memory, compressed, until it is sent. */
#define EXPORTS_AT_ONCE 4
/* Of each kind: over a day of one a second. */
#define VITALS_MAX 100000
#define PART_BYTES (32 << 10)

static const enum measurement_kind vital_kinds[] = {MEASURED_HEART_RATE_BPM, MEASURED_PULSE_BPM,
                                                    MEASURED_SPO2_PERCENT};

/* The control socket's are counted apart, so that no client can keep the command from exporting. */
static atomic_int under_way, under_way_locally;

struct transfer {
    atomic_int *among;
    struct export_signal signal;
    struct checkup *checkup;
    struct measurement *vitals;
    size_t vital_count;

    struct file_source source;
    bool ended;
    char *part;
};

/* Memory is all that such a stream can lack. */
static FILE *open_buffer(char **bytes, size_t *size)
{
    FILE *to = open_memstream(bytes, size);
    if (!to)
        abort();
    return to;
}

static void close_buffer(FILE *to)
{
    if (ferror(to) || fclose(to) != 0)
        abort();
}

static const char *next_part(void *state, size_t *size)
{
    struct transfer *transfer = state;
    free(transfer->part);
    FILE *to = open_buffer(&transfer->part, size);
    while (!transfer->ended && ftell(to) < PART_BYTES)
        transfer->ended = !transfer->source.write_part(transfer->source.state, to);
    close_buffer(to);
    return *size ? transfer->part : NULL;
}

static void free_transfer(void *state)
{
    struct transfer *transfer = state;
    export_signal_clear(&transfer->signal);
    free(transfer->checkup);
    free(transfer->vitals);
    free(transfer->source.state);
    free(transfer->part);
    --*transfer->among;
    free(transfer);
}

static void name_subjects(struct excerpt *excerpt, struct call *call)
{
    const struct api_host *host = &call->api->host;
    text_copy(excerpt->gateway, sizeof excerpt->gateway, host->feed(host->context).gateway);
    text_copy(excerpt->device, sizeof excerpt->device, call->subject);
    patient_get(call->db, &excerpt->patient);
}

/* `prepare` sets the source, or replies and is false. */
static void reply_streamed(struct call *call, struct span range,
                           bool (*prepare)(struct transfer *, struct call *, struct span))
{
    struct transfer *transfer = memory_new(1, sizeof *transfer);
    transfer->among = call->request->identity ? &under_way_locally : &under_way;
    if (++*transfer->among > EXPORTS_AT_ONCE) {
        reply_problem(call, MHD_HTTP_SERVICE_UNAVAILABLE,
                      "%d exports are being sent already; try again", EXPORTS_AT_ONCE);
    } else if (prepare(transfer, call, range)) {
        call->response.status = MHD_HTTP_OK;
        call->response.stream =
            (struct body_stream){.state = transfer, .next = next_part, .free = free_transfer};
        return;
    }
    free_transfer(transfer);
}

static bool gather_signal(struct transfer *transfer, struct call *call, struct span range)
{
    if (!export_signal_gather(&transfer->signal, call, range))
        return false;
    name_subjects(&transfer->signal.excerpt, call);
    if (transfer->signal.excerpt.frame_count > 0)
        return true;
    reply_problem(call, MHD_HTTP_NOT_FOUND, "no signal of '%s' is stored in that range%s",
                  call->subject, transfer->signal.removed ? "; retention has removed it" : "");
    return false;
}

static bool prepare_csv(struct transfer *transfer, struct call *call, struct span range)
{
    if (!gather_signal(transfer, call, range))
        return false;
    transfer->source = csv_source(&transfer->signal.excerpt);
    return true;
}

static bool prepare_edf(struct transfer *transfer, struct call *call, struct span range)
{
    struct error error;
    bool is_bdf;
    if (!gather_signal(transfer, call, range) || !export_signal_annotate(&transfer->signal, call))
        return false;
    if (!edf_source(&transfer->signal.excerpt, &transfer->source, &is_bdf, &error)) {
        reply_bad_parameter(call, "format", "%s", error.message);
        return false;
    }
    if (is_bdf)
        export_name_file(call, "bdf");
    return true;
}

static bool prepare_wfdb(struct transfer *transfer, struct call *call, struct span range)
{
    if (!gather_signal(transfer, call, range) || !export_signal_annotate(&transfer->signal, call))
        return false;
    const struct excerpt *excerpt = &transfer->signal.excerpt;
    AUTO_FREE char *annotations = NULL;
    size_t size;
    FILE *to = open_buffer(&annotations, &size);
    wfdb_annotations_write(to, excerpt->layout.rate_hz, excerpt->beats, excerpt->beat_count,
                           excerpt->episodes, excerpt->episode_count);
    close_buffer(to);
    transfer->source = wfdb_source(excerpt, annotations, size);
    return true;
}

static void add_vital(void *context, const struct measurement *measurement)
{
    struct transfer *transfer = context;
    transfer->vitals[transfer->vital_count++] = *measurement;
}

static bool gather_vitals(struct transfer *transfer, struct call *call, struct span range)
{
    transfer->vitals = memory_new(COUNT_OF(vital_kinds) * VITALS_MAX, sizeof *transfer->vitals);
    for (size_t i = 0; i < COUNT_OF(vital_kinds); i++) {
        struct page page = {.range = range, .limit = VITALS_MAX};
        struct measurement last;
        if (!measurements_last(call->db, call->device_id, vital_kinds[i], &last))
            continue;
        if (range.start_us == ALL_TIME.start_us)
            page.range.start_us = MIN(range.end_us, last.time_us) - EXPORT_USUAL_US;
        const char *name = measurement_names[vital_kinds[i]];
        measurements_each(call->db, call->device_id, name, &page, add_vital, transfer);
        if (page.next) {
            reply_bad_parameter(call, "to",
                                "the range holds more than %d values of %s; ask for a shorter one",
                                VITALS_MAX, name);
            return false;
        }
    }
    return true;
}

static bool prepare_fhir(struct transfer *transfer, struct call *call, struct span range)
{
    static const char *const answers[] = {"true", "false"};
    const char *with_signal;
    if (!call_choice(call, "signal", answers, COUNT_OF(answers), &with_signal) ||
        !gather_vitals(transfer, call, range))
        return false;
    if ((!with_signal || strcmp(with_signal, "true") == 0) &&
        !export_signal_gather(&transfer->signal, call, range))
        return false;
    struct excerpt *excerpt = &transfer->signal.excerpt;
    name_subjects(excerpt, call);
    transfer->checkup = export_checkup(call, excerpt->gateway, range);
    struct fhir_content content = {.excerpt = excerpt,
                                   .identity = identity_of(call->db, call->device_id),
                                   .checkup = transfer->checkup,
                                   .vitals = transfer->vitals,
                                   .vital_count = transfer->vital_count,
                                   .now_us = timestamp_now()};
    randombytes_buf(content.random, sizeof content.random);
    transfer->source = fhir_source(&content);
    return true;
}

void export_csv(struct call *call, struct span range)
{
    reply_streamed(call, range, prepare_csv);
}

void export_edf(struct call *call, struct span range)
{
    reply_streamed(call, range, prepare_edf);
}

void export_wfdb(struct call *call, struct span range)
{
    reply_streamed(call, range, prepare_wfdb);
}

void export_fhir(struct call *call, struct span range)
{
    reply_streamed(call, range, prepare_fhir);
}

void export_hl7(struct call *call, struct span range)
{
    struct excerpt subjects;
    name_subjects(&subjects, call);
    AUTO_FREE struct checkup *checkup = export_checkup(call, subjects.gateway, range);
    if (!checkup) {
        reply_problem(call, MHD_HTTP_NOT_FOUND,
                      "an HL7 message tells of an interrogation, and '%s' has none in that range",
                      call->subject);
        return;
    }
    uint8_t random[10];
    char message_id[2 * sizeof random + 1], *text;
    size_t size;
    randombytes_buf(random, sizeof random);
    sodium_bin2hex(message_id, sizeof message_id, random, sizeof random);
    FILE *to = open_buffer(&text, &size);
    hl7_write(to,
              &(struct hl7_heading){subjects.gateway, subjects.device, message_id, timestamp_now()},
              &subjects.patient, checkup);
    close_buffer(to);
    reply_bytes(call, NULL, text, size);
}
