/* The codes are those seen in HL7's CardX-CIED guide and in public test messages. A value whose
 * code was not seen there goes as text. */
#include "formats/export/idc.h"

#include <math.h>
#include <string.h>

#define TERM(code, name)                                                                           \
    {                                                                                              \
        code, "MDC_IDC_" #name                                                                     \
    }
#define TERM_OF(code, name) ((struct idc_term)TERM(code, name))
#define RATE "{beats}/min"

/* What a mode does, and so which settings have an effect in it. */
enum {
    USES_A_PACING = 1 << 0,
    USES_V_PACING = 1 << 1,
    USES_A_SENSING = 1 << 2,
    USES_V_SENSING = 1 << 3,
    USES_TRACKING = 1 << 4,
    USES_SENSOR = 1 << 5,
};

const struct idc_term idc_session_type = TERM(754051, ENUM_SESS_TYPE_Remote);

static const struct measured_term {
    struct idc_term term;
    const char *unit;
} measured_terms[MEASUREMENT_KIND_COUNT] = {
    [MEASURED_BATTERY_V] = {TERM(721344, MSMT_BATTERY_VOLTAGE), "V"},
    [MEASURED_BATTERY_PERCENT] = {TERM(721536, MSMT_BATTERY_REMAINING_PERCENTAGE), "%"},
    [MEASURED_A_IMPEDANCE_OHM] = {TERM(722432, MSMT_LEADCHNL_RA_IMPEDANCE_VALUE), "Ohm"},
    [MEASURED_V_IMPEDANCE_OHM] = {TERM(722433, MSMT_LEADCHNL_RV_IMPEDANCE_VALUE), "Ohm"},
    [MEASURED_A_SENSED_MV] = {TERM(722048, MSMT_LEADCHNL_RA_SENSING_INTR_AMPL), "mV"},
    [MEASURED_V_SENSED_MV] = {TERM(722052, MSMT_LEADCHNL_RV_SENSING_INTR_AMPL), "mV"},
    [MEASURED_A_PACED_PERCENT] = {TERM(737520, STAT_BRADY_RA_PERCENT_PACED), "%"},
    [MEASURED_V_PACED_PERCENT] = {TERM(737536, STAT_BRADY_RV_PERCENT_PACED), "%"},
    [MEASURED_MODE_SWITCH_PERCENT] = {TERM(737712, STAT_AT_MODE_SW_PERCENT_TIME), "%"},
};

static const struct setting_term {
    const char *setting;
    unsigned needs;
    struct idc_term term;
    const char *unit; /* NULL for a word */
} setting_terms[] = {
    {"mode", 0, TERM(730752, SET_BRADY_MODE), NULL},
    {"lrl", 0, TERM(730880, SET_BRADY_LOWRATE), RATE},
    {"url", USES_TRACKING, TERM(731136, SET_BRADY_MAX_TRACKING_RATE), RATE},
    {"msr", USES_SENSOR, TERM(731200, SET_BRADY_MAX_SENSOR_RATE), RATE},
    {"av_delay", USES_TRACKING, TERM(731266, SET_BRADY_SAV_DELAY_LOW), "ms"},
    {"av_delay", USES_A_PACING | USES_V_PACING, TERM(731330, SET_BRADY_PAV_DELAY_LOW), "ms"},
    {"a_amplitude", USES_A_PACING, TERM(729984, SET_LEADCHNL_RA_PACING_AMPLITUDE), "V"},
    {"v_amplitude", USES_V_PACING, TERM(729985, SET_LEADCHNL_RV_PACING_AMPLITUDE), "V"},
    {"a_width", USES_A_PACING, TERM(730048, SET_LEADCHNL_RA_PACING_PULSEWIDTH), "ms"},
    {"v_width", USES_V_PACING, TERM(730049, SET_LEADCHNL_RV_PACING_PULSEWIDTH), "ms"},
    {"pace_polarity", USES_A_PACING, TERM(730112, SET_LEADCHNL_RA_PACING_POLARITY), NULL},
    {"pace_polarity", USES_V_PACING, TERM(730113, SET_LEADCHNL_RV_PACING_POLARITY), NULL},
    {"a_sensitivity", USES_A_SENSING, TERM(729536, SET_LEADCHNL_RA_SENSING_SENSITIVITY), "mV"},
    {"v_sensitivity", USES_V_SENSING, TERM(729537, SET_LEADCHNL_RV_SENSING_SENSITIVITY), "mV"},
    {"sense_polarity", USES_A_SENSING, TERM(729600, SET_LEADCHNL_RA_SENSING_POLARITY), NULL},
    {"sense_polarity", USES_V_SENSING, TERM(729601, SET_LEADCHNL_RV_SENSING_POLARITY), NULL},
};

static const struct {
    const char *word;
    struct idc_term term;
} coded_words[] = {
    {"AAI", TERM(754753, ENUM_BRADY_MODE_AAI)},  {"DDD", TERM(754760, ENUM_BRADY_MODE_DDD)},
    {"VVI", TERM(754773, ENUM_BRADY_MODE_VVI)},  {"unipolar", TERM(754305, ENUM_POLARITY_UNI)},
    {"bipolar", TERM(754306, ENUM_POLARITY_BI)}, {"vt", TERM(754882, ENUM_EPISODE_TYPE_Epis_VT)},
};

struct rows {
    void (*visit)(void *, const struct idc_row *);
    void *context;
    size_t group;
};

static void add(const struct rows *rows, struct idc_row row)
{
    row.group = rows->group;
    rows->visit(rows->context, &row);
}

static void add_number(const struct rows *rows, struct idc_term term, double number,
                       const char *unit)
{
    if (isfinite(number))
        add(rows, (struct idc_row){term, .type = IDC_NUMBER, .number = round(number * 1000) / 1000,
                                   .unit = unit});
}

static void add_time(const struct rows *rows, struct idc_term term, int64_t time_us)
{
    add(rows, (struct idc_row){term, .type = IDC_TIME, .time_us = time_us});
}

static void add_text(const struct rows *rows, struct idc_term term, const char *text)
{
    if (*text)
        add(rows, (struct idc_row){term, .type = IDC_TEXT, .value = {0, text}});
}

static void add_coded(const struct rows *rows, struct idc_term term, struct idc_term value)
{
    add(rows, (struct idc_row){term, .type = IDC_CODED, .value = value});
}

static void add_word(const struct rows *rows, struct idc_term term, const char *word)
{
    struct idc_term value = {0, word};
    for (size_t i = 0; i < COUNT_OF(coded_words); i++)
        if (strcmp(coded_words[i].word, word) == 0)
            value = coded_words[i].term;
    add_coded(rows, term, value);
}

static void add_measured(const struct rows *rows, enum measurement_kind kind, double value)
{
    if (measured_terms[kind].unit)
        add_number(rows, measured_terms[kind].term, value, measured_terms[kind].unit);
}

static bool includes(char letter, char chamber)
{
    return letter == chamber || letter == 'D';
}

static unsigned uses_of(const char *mode)
{
    unsigned uses = (includes(mode[0], 'A') ? USES_A_PACING : 0U) |
                    (includes(mode[0], 'V') ? USES_V_PACING : 0U) |
                    (includes(mode[1], 'A') ? USES_A_SENSING : 0U) |
                    (includes(mode[1], 'V') ? USES_V_SENSING : 0U);
    bool tracks = mode[1] == 'D' && includes(mode[2], 'T');
    return uses | (tracks ? USES_TRACKING : 0U) | (mode[3] == 'R' ? USES_SENSOR : 0U);
}

static void add_settings(const struct rows *rows, const struct parameters *settings, unsigned uses)
{
    for (const struct setting_term *row = setting_terms;
         row < setting_terms + COUNT_OF(setting_terms); row++) {
        const struct parameter *setting = parameters_find(settings, row->setting);
        if (!setting || (uses & row->needs) != row->needs)
            continue;
        if (*setting->word && !row->unit)
            add_word(rows, row->term, setting->word);
        else if (!*setting->word && row->unit)
            add_number(rows, row->term, setting->number, row->unit);
    }
}

static void add_statistics(const struct rows *rows, const struct followup *followup)
{
    if (followup->period.counted_s <= 0)
        return;
    int64_t start_us = tally_start_us(&followup->period, followup->time_us);
    add_time(rows, TERM_OF(737505, STAT_BRADY_DTM_START), start_us);
    add_time(rows, TERM_OF(737506, STAT_BRADY_DTM_END), followup->time_us);
    add_time(rows, TERM_OF(737665, STAT_AT_DTM_START), start_us);
    add_time(rows, TERM_OF(737666, STAT_AT_DTM_END), followup->time_us);
    struct share shares[SHARE_COUNT];
    tally_shares(&followup->period, shares);
    for (size_t i = 0; i < SHARE_COUNT; i++)
        if (shares[i].whole > 0)
            add_measured(rows, shares[i].kind, round(share_percent(&shares[i]) * 10) / 10);
    add_number(rows, TERM_OF(737744, STAT_AT_MODE_SW_COUNT),
               (double)followup->period.markers[MARK_MODE_SWITCH], "{switches}");
}

static void add_episode(const struct rows *rows, int64_t id, const struct episode *episode)
{
    char text[NAME_SIZE];
    text_format(text, sizeof text, "%lld", (long long)id);
    add_text(rows, TERM_OF(739536, EPISODE_ID), text);
    add_time(rows, TERM_OF(739552, EPISODE_DTM), episode->start_us);
    add_word(rows, TERM_OF(739568, EPISODE_TYPE), episode_kind_names[episode->kind]);
    add_number(rows, TERM_OF(739712, EPISODE_DURATION),
               us_to_s(episode->end_us - episode->start_us), "s");
    text_format(text, sizeof text, "%s%s", episode_state_names[episode->state],
                episode->doubtful ? ", doubtful" : "");
    add_text(rows, TERM_OF(739680, EPISODE_DETECTION_THERAPY_DETAILS), text);
}

void idc_each_row(const struct checkup *checkup, void (*visit)(void *, const struct idc_row *),
                  void *context)
{
    struct rows rows = {visit, context, 0};
    const struct followup *followup = &checkup->followup;
    const struct parameter *mode = parameters_find(&checkup->settings, "mode");
    if (mode)
        add_coded(&rows, TERM_OF(720897, DEV_TYPE), TERM_OF(753665, ENUM_DEV_TYPE_IPG));
    add_text(&rows, TERM_OF(720898, DEV_MODEL), checkup->identity.model);
    add_text(&rows, TERM_OF(720899, DEV_SERIAL), checkup->identity.serial);
    add_time(&rows, TERM_OF(721025, SESS_DTM), followup->time_us);
    add_coded(&rows, TERM_OF(721026, SESS_TYPE), idc_session_type);
    for (enum measurement_kind kind = 0; kind < MEASUREMENT_KIND_COUNT; kind++)
        if (measurements_has(&followup->measurements, kind))
            add_measured(&rows, kind, followup->measurements.values[kind]);
    if (mode) {
        char letters[sizeof "DDDR"] = "";
        text_copy(letters, sizeof letters, mode->word);
        add_settings(&rows, &checkup->settings, uses_of(letters));
    }
    add_statistics(&rows, followup);
    for (size_t i = 0; i < checkup->episode_count; i++) {
        rows.group = i + 1;
        add_episode(&rows, checkup->episode_ids[i], &checkup->episodes[i]);
    }
}

void idc_each_remark(const struct checkup *checkup, void (*visit)(void *, const char *),
                     void *context)
{
    char text[PARAMETERS_MAX * NAME_SIZE];
    for (size_t i = 0; i < checkup->alert_count; i++) {
        const struct alert *alert = &checkup->alerts[i];
        text_format(text, sizeof text, "Alert %s, %s, %s, from %s: %s",
                    alert_kind_names[alert->kind], severity_names[alert->severity],
                    alert_state_names[alert->state], timestamp_format(alert->started_us).text,
                    alert->summary);
        visit(context, text);
    }
    if (checkup->left_out) {
        text_format(text, sizeof text, "%zu more episodes or alerts are not listed",
                    checkup->left_out);
        visit(context, text);
    }
    text_copy(text, sizeof text, "Settings:");
    for (size_t i = 0; i < checkup->settings.count; i++) {
        const struct parameter *setting = &checkup->settings.items[i];
        text_append(text, sizeof text, " %s=%s", setting->name, setting->word);
        if (!*setting->word)
            text_append(text, sizeof text, "%g", setting->number);
    }
    if (checkup->settings.count)
        visit(context, text);
}
