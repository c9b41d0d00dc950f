/* Makes the table of docs/pacemakers.md, prints it, and fails unless the page holds it. */
#include <stdio.h>

#include "tests/unit/analysis/patient.h"

#define ONSET_S 20
#define RUN_S 240
#define NO_ALERT ALERT_KIND_COUNT

static const struct row {
    const char *event; /* a fault after '!', or else the heart that takes over */
    const char *before;
    enum alert_kind kind;
} rows[] = {
    {"!lead-fracture", "complete-block", ALERT_LEAD_IMPEDANCE},
    {"!lead-fracture:atrial", "complete-block", ALERT_LEAD_IMPEDANCE},
    {"!insulation-break", "complete-block", ALERT_LEAD_IMPEDANCE},
    {"!threshold-rise", "complete-block", ALERT_LOSS_OF_CAPTURE},
    {"!threshold-rise:atrial", "sinus-bradycardia", ALERT_LOSS_OF_CAPTURE},
    {"!lead-displacement", "complete-block", ALERT_LEAD_DISPLACEMENT},
    {"!crosstalk", "sinus-bradycardia", ALERT_OVERSENSING},
    {"!noise", "complete-block", ALERT_OVERSENSING},
    {"!undersensing", "normal", ALERT_UNDERSENSING},
    {"!undersensing:atrial", "complete-block", ALERT_UNDERSENSING},
    {"!battery-depletion", "complete-block", ALERT_BATTERY},
    {"!reset", "complete-block", ALERT_DEVICE_RESET},
    {"!runaway", "complete-block", ALERT_BACKUP_PACING},
    {"!magnet", "normal", NO_ALERT},
    {"!exercise", "complete-block", NO_ALERT},
    {"af", "normal", ALERT_MODE_SWITCH},
    {"atrial-flutter", "normal", ALERT_MODE_SWITCH},
    {"avnrt", "normal", ALERT_TACHYCARDIA},
    {"vt", "normal", ALERT_VT},
    {"vf", "normal", ALERT_VF},
    {"retrograde", "normal", ALERT_PACEMAKER_TACHYCARDIA},
    {"pvcs", "normal", NO_ALERT},
    {"sinus-tachycardia", "normal", NO_ALERT},
    {"sinus-bradycardia", "normal", NO_ALERT},
    {"sa-block", "normal", NO_ALERT},
    {"first-degree-block", "normal", NO_ALERT},
    {"wenckebach", "normal", NO_ALERT},
    {"mobitz-2", "normal", NO_ALERT},
    {"complete-block", "normal", NO_ALERT},
    {"bundle-branch-block", "normal", NO_ALERT},
    {"asystole", "normal", NO_ALERT},
};

static void append_row(char *table, size_t size, const struct row *row)
{
    char words[128], others[256] = "";
    text_format(words, sizeof words, "%s %s@%d", row->before, row->event, ONSET_S);
    patient_watch(words, RUN_S);
    text_append(table, size, "| `%s` | `%s` | ", row->event + (*row->event == '!'), row->before);
    if (row->kind == NO_ALERT) {
        assert_string_equal(patient_raised(), "");
        text_append(table, size, "none | | |\n");
        return;
    }
    const struct seen_alert *alert = &patient.alerts[row->kind];
    if (alert->raised_count != 1 || alert->raised_s < ONSET_S)
        fail_msg("%s raised %s, its own %d times", words, patient_raised(), alert->raised_count);
    for (size_t kind = 0; kind < ALERT_KIND_COUNT; kind++)
        if (kind != row->kind && patient.alerts[kind].raised_count)
            text_append(others, sizeof others, "%s `%s`", *others ? "," : "",
                        alert_kind_names[kind]);
    bool rose = alert->gravest_s > alert->raised_s;
    text_append(table, size, "`%s`, %s%s | %.0f", alert_kind_names[row->kind],
                rose ? "yellow, then " : "", severity_names[alert->severity],
                ceil(alert->raised_s - ONSET_S));
    if (rose)
        text_append(table, size, ", %.0f", ceil(alert->gravest_s - ONSET_S));
    text_append(table, size, " |%s |\n", others);
}

TEST(the_page_holds_the_table)
{
    static char table[8192], page[65536];
    for (size_t i = 0; i < COUNT_OF(rows); i++)
        append_row(table, sizeof table, &rows[i]);
    fputs(table, stdout);
    FILE *file = fopen(PAGE, "r");
    assert_non_null(file);
    size_t size = fread(page, 1, sizeof page - 1, file);
    fclose(file);
    page[size] = '\0';
    if (!strstr(page, table))
        fail_msg("%s does not hold the table above", PAGE);
}

static bool has_row(const char *prefix, const char *name)
{
    char event[64];
    text_format(event, sizeof event, "%s%s", prefix, name);
    for (size_t i = 0; i < COUNT_OF(rows); i++)
        if (strcmp(rows[i].event, event) == 0)
            return true;
    return strcmp(event, "normal") == 0 || strcmp(event, "bench") == 0;
}

TEST(every_fault_and_heart_has_a_row)
{
    for (size_t i = 0; fault_kind_at(i); i++)
        assert_true(has_row("!", fault_kind_at(i)->name));
    for (size_t i = 0; heart_kind_at(i); i++)
        assert_true(has_row("", heart_kind_at(i)->name));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_page_holds_the_table),
        cmocka_unit_test(every_fault_and_heart_has_a_row),
    };
    return cmocka_run_group_tests(tests, NULL, patient_end);
}
