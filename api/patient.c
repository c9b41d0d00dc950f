/* The routes for the patient's details. No value may reach the log, the audit or the feed. */
#include "storage/patient.h"

#include <string.h>

#include "api/audit.h"
#include "api/handlers.h"
#include "formats/json_records.h"

#define FIELD(name) #name, offsetof(struct patient, name), sizeof(((struct patient *)0)->name)
#define EARLIEST_BIRTH "1900-01-01"
/* East of Greenwich it is already tomorrow. */
#define ZONE_LEAD_US (US_PER_S * 14 * 3600)

static bool is_birth_date(const char *text)
{
    char midnight[NAME_SIZE];
    int64_t time_us;
    text_format(midnight, sizeof midnight, "%sT00:00:00Z", text);
    return timestamp_parse(midnight, &time_us) && strcmp(text, EARLIEST_BIRTH) >= 0 &&
           time_us <= timestamp_now() + ZONE_LEAD_US;
}

static bool is_sex(const char *text)
{
    static const char *const sexes[] = {"female", "male", "other", "unknown"};
    return text_index(text, sexes, COUNT_OF(sexes)) >= 0;
}

static const struct field {
    const char *name;
    size_t offset, size;
    bool (*is_valid)(const char *text); /* NULL for free text */
    const char *rule;
} fields[] = {
    {FIELD(given_name), NULL, NULL},
    {FIELD(family_name), NULL, NULL},
    {FIELD(birth_date), is_birth_date, "a date as YYYY-MM-DD, from " EARLIEST_BIRTH " to today"},
    {FIELD(sex), is_sex, "female, male, other or unknown"},
    {FIELD(id), NULL, NULL},
};

static const char *text_of(const struct patient *patient, const struct field *field)
{
    return (const char *)patient + field->offset;
}

static void reply_patient(struct call *call, const struct patient *patient)
{
    json_t *body = json_object();
    for (size_t i = 0; i < COUNT_OF(fields); i++)
        json_object_set_new(body, fields[i].name, json_words(text_of(patient, &fields[i])));
    reply_json(call, body);
}

void get_patient(struct call *call)
{
    struct patient patient;
    patient_get(call->db, &patient);
    reply_patient(call, &patient);
}

static bool take_field(const char *name, const json_t *value, struct patient *patient,
                       struct error *error)
{
    const struct field *field = fields;
    while (field < fields + COUNT_OF(fields) && strcmp(field->name, name) != 0)
        field++;
    if (field == fields + COUNT_OF(fields))
        return FAIL(error, "%.40s: the fields are given_name, family_name, birth_date, sex and id",
                    name);
    if (json_is_null(value))
        return true;
    const char *given = json_string_value(value);
    bool fits = given && strlen(given) < field->size;
    if (field->is_valid && !(fits && (!*given || field->is_valid(given))))
        return FAIL(error, "%s: it must be %s; or null", name, field->rule);
    if (!fits)
        return FAIL(error, "%s: it must be text of up to %zu bytes, or null", name,
                    field->size - 1);
    char *text = (char *)patient + field->offset;
    text_copy(text, field->size, given);
    text_make_printable(text);
    return strcmp(text, given) == 0 ||
           FAIL(error, "%s: it must not hold a line break, a tab or another control character",
                name);
}

struct update {
    const char *who;
    struct patient patient;
};

static void store(struct db *db, void *argument)
{
    const struct update *job = argument;
    struct patient former;
    patient_get(db, &former);
    patient_put(db, &job->patient);
    json_t *changed = json_array();
    for (size_t i = 0; i < COUNT_OF(fields); i++)
        if (strcmp(text_of(&former, &fields[i]), text_of(&job->patient, &fields[i])) != 0)
            json_array_append_new(changed, json_string(fields[i].name));
    audit_record(db, job->who, "patient.changed", "", json_pack("{so}", "fields", changed));
}

void put_patient(struct call *call)
{
    json_auto_t *body = call_body(call);
    if (!body)
        return;
    struct update job = {.who = call->identity.name};
    struct error error;
    const char *name;
    json_t *value;
    json_object_foreach(body, name, value)
    {
        if (!take_field(name, value, &job.patient, &error)) {
            reply_bad_field(call, &error);
            return;
        }
    }
    if (call_write(call, store, &job))
        reply_patient(call, &job.patient);
}
