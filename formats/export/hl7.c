#include "formats/export/hl7.h"

#include <string.h>

#include "core/memory.h"

struct segments {
    FILE *to;
    size_t count;
    int64_t observed_us;
};

/* Writes `before` as it is, then the text so that no character of it has a meaning. */
static void put_text(FILE *to, const char *before, const char *text)
{
    static const char delimiters[] = "|^~\\&", escapes[] = "FSRET";
    AUTO_FREE char *printable = memory_copy(text, strlen(text) + 1);
    text_make_printable(printable);
    fputs(before, to);
    /* A field of just two quotes would tell the receiver to erase its value. */
    if (strcmp(text, "\"\"") == 0) {
        fputs("\\X22\\\\X22\\", to);
        return;
    }
    for (const char *at = printable; *at; at++) {
        const char *delimiter = strchr(delimiters, *at);
        if (delimiter)
            fprintf(to, "\\%c\\", escapes[delimiter - delimiters]);
        else
            fputc(*at, to);
    }
}

static void put_digits(FILE *to, const char *text, size_t length)
{
    for (; *text && length--; text++)
        if (*text >= '0' && *text <= '9')
            fputc(*text, to);
}

static void put_time(FILE *to, const char *before, int64_t time_us)
{
    fputs(before, to);
    put_digits(to, timestamp_format(time_us).text, strlen("YYYY-MM-DDThh:mm:ss"));
    fputs("+0000", to);
}

static void put_term(FILE *to, const char *before, struct idc_term term)
{
    fputs(before, to);
    if (term.code)
        fprintf(to, "%d^%s^MDC", term.code, term.name);
    else
        put_text(to, "^", term.name);
}

/* The profile wants the device first among the patient's identifiers. */
static void put_pid(FILE *to, const struct hl7_heading *heading, const struct patient *patient,
                    const struct device_identity *identity)
{
    static const char *const sexes[] = {"female", "male", "other", "unknown"};
    if (*identity->serial) {
        put_text(to, "PID|1||model:", identity->model);
        put_text(to, "/serial:", identity->serial);
    } else {
        put_text(to, "PID|1||", heading->gateway);
        put_text(to, "/", heading->device);
    }
    fputs("^^^^U", to);
    if (*patient->id) {
        put_text(to, "~", patient->id);
        fputs("^^^^MR", to);
    }
    put_text(to, "||", patient->family_name);
    put_text(to, "^", patient->given_name);
    fputs("||", to);
    put_digits(to, patient->birth_date, sizeof patient->birth_date);
    int sex = text_index(patient->sex, sexes, COUNT_OF(sexes));
    fprintf(to, "|%c\r", sex < 0 ? 'U' : "FMOU"[sex]);
}

static void put_nte(void *context, const char *remark)
{
    struct segments *segments = context;
    fprintf(segments->to, "NTE|%zu", ++segments->count);
    put_text(segments->to, "|L|", remark);
    fputc('\r', segments->to);
}

static void put_obx(void *context, const struct idc_row *row)
{
    static const char *const types[] = {
        [IDC_NUMBER] = "NM", [IDC_TEXT] = "ST", [IDC_TIME] = "DTM", [IDC_CODED] = "CWE"};
    struct segments *segments = context;
    FILE *to = segments->to;
    fprintf(to, "OBX|%zu|%s", ++segments->count, types[row->type]);
    put_term(to, "|", row->term);
    fputc('|', to);
    if (row->group)
        fprintf(to, "%zu", row->group);
    if (row->type == IDC_NUMBER)
        fprintf(to, "|%.15g", row->number);
    else if (row->type == IDC_TIME)
        put_time(to, "|", row->time_us);
    else if (row->type == IDC_TEXT)
        put_text(to, "|", row->value.name);
    else
        put_term(to, "|", row->value);
    fprintf(to, "|%s%s", row->unit ? row->unit : "", row->unit ? "^^UCUM" : "");
    put_time(to, "|||||F|||", segments->observed_us);
    fputc('\r', to);
}

void hl7_write(FILE *to, const struct hl7_heading *heading, const struct patient *patient,
               const struct checkup *checkup)
{
    int64_t time_us = checkup->followup.time_us;
    put_text(to, "MSH|^~\\&|Pacegate|", heading->gateway);
    put_time(to, "|||", heading->now_us);
    put_text(to, "||ORU^R01^ORU_R01|", heading->message_id);
    fputs("|P|2.6||||||UNICODE UTF-8\r", to);
    put_pid(to, heading, patient, &checkup->identity);
    put_text(to, "OBR|1||", checkup->id);
    put_term(to, "|", idc_session_type);
    put_time(to, "|||", time_us);
    put_time(to, "|", time_us);
    fputs("|||||||||||||||||F\r", to);
    idc_each_remark(checkup, put_nte, &(struct segments){.to = to});
    idc_each_row(checkup, put_obx, &(struct segments){.to = to, .observed_us = time_us});
}
