#include "formats/export/fhir.h"

#include <string.h>

#include "core/memory.h"
#include "formats/json_records.h"

#define MDC "urn:iso:std:iso:11073:10101"
#define LOINC "http://loinc.org"
#define UCUM "http://unitsofmeasure.org"
#define CATEGORIES "http://terminology.hl7.org/CodeSystem/observation-category"
#define MDC_ECG 131328

/* "-2147483648 " */
#define SAMPLE_MAX_CHARACTERS 12
/* So that a lead's data stays within the megabyte that FHIR allows a string. */
#define FRAMES_PER_OBSERVATION 80000

/* The numbers of the entries that others refer to. */
enum {
    ENTRY_PATIENT,
    ENTRY_DEVICE,
    ENTRY_INTERROGATION
};

static const struct idc_term leads[] = {
    {131329, "I"},   {131330, "II"},  {131389, "III"}, {131390, "aVR"},
    {131391, "aVL"}, {131392, "aVF"}, {131331, "V1"},  {131332, "V2"},
    {131333, "V3"},  {131334, "V4"},  {131335, "V5"},  {131336, "V6"},
};

struct fhir {
    struct fhir_content content;
    uint32_t entry; /* what comes next */
    size_t vital;
    int64_t frame;
    int32_t samples[FRAMES_PER_OBSERVATION];
    char data[FRAMES_PER_OBSERVATION * SAMPLE_MAX_CHARACTERS + 1];
};

/* A version 4 UUID, whose last digits count the entries. */
static json_t *address(const struct fhir *fhir, uint32_t entry)
{
    const uint8_t *r = fhir->content.random;
    return json_sprintf("urn:uuid:%02x%02x%02x%02x-%02x%02x-4%x%02x-%02x%02x-%02x%02x%02x%06x",
                        r[0], r[1], r[2], r[3], r[4], r[5], r[6] & 0xfU, r[7],
                        (r[8] & 0x3fU) | 0x80U, r[9], r[10], r[11], r[12], entry);
}

static json_t *reference(const struct fhir *fhir, uint32_t entry)
{
    return json_pack("{so}", "reference", address(fhir, entry));
}

/* NULL for a blank text, since FHIR has neither nulls nor blank strings. */
static json_t *words(const char *text)
{
    return text[strspn(text, " ")] ? json_words(text) : NULL;
}

/* Takes over the reference, and gives NULL in place of an empty array or object. */
static json_t *unless_empty(json_t *value)
{
    if (json_array_size(value) || json_object_size(value))
        return value;
    json_decref(value);
    return NULL;
}

static json_t *list_of(json_t *item)
{
    return item ? json_pack("[o]", item) : NULL;
}

static json_t *mdc_concept(struct idc_term term)
{
    if (!term.code)
        return json_pack("{so}", "text", json_words(term.name));
    return json_pack("{s[{ss so}] so}", "coding", "system", MDC, "code",
                     json_sprintf("%d", term.code), "text", json_words(term.name));
}

static json_t *quantity(double value, const char *unit)
{
    return json_pack("{so ss ss ss}", "value", json_number(value), "unit", unit, "system", UCUM,
                     "code", unit);
}

static json_t *patient_resource(const struct patient *patient)
{
    json_t *name = json_pack("{so* so*}", "family", words(patient->family_name), "given",
                             list_of(words(patient->given_name)));
    json_t *identifier = json_pack("{so*}", "value", words(patient->id));
    return json_pack("{ss so* so* so* so*}", "resourceType", "Patient", "identifier",
                     list_of(unless_empty(identifier)), "name", list_of(unless_empty(name)),
                     "gender", words(patient->sex), "birthDate", words(patient->birth_date));
}

static json_t *device_resource(const struct fhir *fhir)
{
    const struct excerpt *excerpt = fhir->content.excerpt;
    return json_pack("{ss s[{so}] s[{ss ss}] so* so* so}", "resourceType", "Device", "identifier",
                     "value", json_sprintf("%s/%s", excerpt->gateway, excerpt->device),
                     "deviceName", "name", excerpt->device, "type", "user-friendly-name",
                     "modelNumber", words(fhir->content.identity.model), "serialNumber",
                     words(fhir->content.identity.serial), "patient",
                     reference(fhir, ENTRY_PATIENT));
}

/* Takes over `code`, and `more`, whose members are added. */
static json_t *observation(const struct fhir *fhir, const char *category, json_t *code,
                           int64_t time_us, json_t *more)
{
    json_t *resource =
        json_pack("{ss ss s[{s[{ss ss}]}] so so so so}", "resourceType", "Observation", "status",
                  "final", "category", "coding", "system", CATEGORIES, "code", category, "code",
                  code, "subject", reference(fhir, ENTRY_PATIENT), "device",
                  reference(fhir, ENTRY_DEVICE), "effectiveDateTime", json_time(time_us));
    json_object_update_new(resource, more);
    return resource;
}

static void add_component(void *components, const struct idc_row *row)
{
    json_t *code = mdc_concept(row->term), *component = json_pack("{so}", "code", code);
    /* R4 has no element for the group. */
    if (row->group)
        json_object_set_new(code, "text",
                            json_sprintf("%s (episode %zu)", row->term.name, row->group));
    if (row->type == IDC_NUMBER)
        json_object_set_new(component, "valueQuantity", quantity(row->number, row->unit));
    else if (row->type == IDC_TIME)
        json_object_set_new(component, "valueDateTime", json_time(row->time_us));
    else if (row->type == IDC_TEXT)
        json_object_set_new(component, "valueString", words(row->value.name));
    else
        json_object_set_new(component, "valueCodeableConcept", mdc_concept(row->value));
    json_array_append_new(components, component);
}

static void add_note(void *notes, const char *remark)
{
    json_array_append_new(notes, json_pack("{so}", "text", json_words(remark)));
}

static json_t *interrogation_resource(const struct fhir *fhir, const struct checkup *checkup)
{
    json_t *components = json_array(), *notes = json_array();
    idc_each_row(checkup, add_component, components);
    idc_each_remark(checkup, add_note, notes);
    return observation(fhir, "procedure", mdc_concept(idc_session_type), checkup->followup.time_us,
                       json_pack("{s[{ss}] so* so}", "identifier", "value", checkup->id, "note",
                                 unless_empty(notes), "component", components));
}

static json_t *report_resource(const struct fhir *fhir, const struct checkup *checkup)
{
    return json_pack("{ss s[{ss}] ss s{s[{ss ss}] ss} so so s[o]}", "resourceType",
                     "DiagnosticReport", "identifier", "value", checkup->id, "status", "final",
                     "code", "coding", "system", LOINC, "code", "18750-0", "text",
                     "Cardiac Electrophysiology Report", "subject", reference(fhir, ENTRY_PATIENT),
                     "effectiveDateTime", json_time(checkup->followup.time_us), "result",
                     reference(fhir, ENTRY_INTERROGATION));
}

static json_t *vital_resource(const struct fhir *fhir, const struct measurement *vital)
{
    bool spo2 = vital->kind == MEASURED_SPO2_PERCENT;
    json_t *codings = spo2 ? json_pack("[{ss ss} {ss ss}]", "system", LOINC, "code", "2708-6",
                                       "system", LOINC, "code", "59408-5")
                           : json_pack("[{ss ss}]", "system", LOINC, "code", "8867-4");
    return observation(
        fhir, "vital-signs",
        json_pack("{so ss}", "coding", codings, "text", measurement_names[vital->kind]),
        vital->time_us,
        json_pack("{so}", "valueQuantity", quantity(vital->value, spo2 ? "%" : "/min")));
}

static json_t *lead_concept(const char *name)
{
    struct idc_term lead = {0, name};
    for (size_t i = 0; i < COUNT_OF(leads); i++)
        if (strcasecmp(leads[i].name, name) == 0)
            lead.code = leads[i].code;
    return mdc_concept(lead);
}

/* NULL when it has no sample in these frames. */
static json_t *lead_component(struct fhir *fhir, size_t index, size_t count)
{
    const struct excerpt *excerpt = fhir->content.excerpt;
    const struct channel *channel = &excerpt->layout.channels[index];
    excerpt->read(excerpt->context, index, fhir->frame, count, fhir->samples);
    size_t length = 0, present = 0;
    for (const int32_t *at = fhir->samples; at < fhir->samples + count; at++) {
        present += *at != SAMPLE_MISSING;
        length += (size_t)snprintf(fhir->data + length, SAMPLE_MAX_CHARACTERS + 1,
                                   *at == SAMPLE_MISSING ? "E " : "%d ", *at);
    }
    if (!present)
        return NULL;
    double mv_per_count = channel->uv_per_count / 1000;
    return json_pack("{so s{so so so si ss%}}", "code", lead_concept(channel->name),
                     "valueSampledData", "origin",
                     quantity(-mv_per_count * channel->baseline, "mV"), "period",
                     json_number(1000 / excerpt->layout.rate_hz), "factor",
                     json_number(mv_per_count), "dimensions", 1, "data", fhir->data, length - 1);
}

/* NULL for a stretch that lies wholly in a gap. */
static json_t *next_ecg_resource(struct fhir *fhir)
{
    const struct excerpt *excerpt = fhir->content.excerpt;
    int64_t start_us = excerpt_time_us(excerpt, fhir->frame);
    size_t count = (size_t)MIN(FRAMES_PER_OBSERVATION, excerpt->frame_count - fhir->frame);
    json_t *components = json_array();
    for (size_t i = 0; i < excerpt->layout.channel_count; i++)
        json_array_append_new(components, lead_component(fhir, i, count));
    fhir->frame += (int64_t)count;
    if (!unless_empty(components))
        return NULL;
    return observation(fhir, "procedure", mdc_concept((struct idc_term){MDC_ECG, "ECG"}), start_us,
                       json_pack("{so}", "component", components));
}

/* Takes over the resource. */
static void put_entry(struct fhir *fhir, json_t *resource, FILE *to)
{
    if (!resource)
        return;
    json_auto_t *entry =
        json_pack("{so so}", "fullUrl", address(fhir, fhir->entry), "resource", resource);
    fputs(fhir->entry++ ? ",\n" : "\n", to);
    json_dumpf(entry, to, JSON_COMPACT | JSON_REAL_PRECISION(12));
}

static void put_opening(struct fhir *fhir, FILE *to)
{
    const struct fhir_content *content = &fhir->content;
    fprintf(to,
            "{\"resourceType\":\"Bundle\",\"type\":\"collection\",\"timestamp\":\"%s\",\"entry\":[",
            timestamp_format(content->now_us).text);
    put_entry(fhir, patient_resource(&content->excerpt->patient), to);
    put_entry(fhir, device_resource(fhir), to);
    if (content->checkup) {
        put_entry(fhir, interrogation_resource(fhir, content->checkup), to);
        put_entry(fhir, report_resource(fhir, content->checkup), to);
    }
}

static bool write_part(void *state, FILE *to)
{
    struct fhir *fhir = state;
    if (fhir->entry == 0) {
        put_opening(fhir, to);
    } else if (fhir->frame < fhir->content.excerpt->frame_count) {
        put_entry(fhir, next_ecg_resource(fhir), to);
    } else if (fhir->vital < fhir->content.vital_count) {
        put_entry(fhir, vital_resource(fhir, &fhir->content.vitals[fhir->vital++]), to);
    } else {
        fputs("\n]}\n", to);
        return false;
    }
    return true;
}

struct file_source fhir_source(const struct fhir_content *content)
{
    struct fhir *fhir = memory_new(1, sizeof *fhir);
    fhir->content = *content;
    return (struct file_source){fhir, write_part};
}
