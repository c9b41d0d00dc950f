#include "core/findings.h"

const char *const finding_names[] = {
    [FINDING_AF] = "af",
    [FINDING_SINUS_BRADYCARDIA] = "sinus_bradycardia",
    [FINDING_SINUS_TACHYCARDIA] = "sinus_tachycardia",
    [FINDING_FIRST_DEGREE_AV_BLOCK] = "first_degree_av_block",
    [FINDING_RBBB] = "rbbb",
    [FINDING_LBBB] = "lbbb",
    [FINDING_UNREADABLE] = "unreadable",
};

struct measurements interval_measurements(const struct interval_report *report)
{
    const struct measurement found[] = {
        {.kind = MEASURED_PR_MS, .value = report->intervals.pr_ms},
        {.kind = MEASURED_QRS_MS, .value = report->intervals.qrs_ms},
        {.kind = MEASURED_QT_MS, .value = report->intervals.qt_ms},
        {.kind = MEASURED_QTC_MS, .value = report->intervals.qtc_ms},
    };
    struct measurements values = {0};
    for (size_t i = 0; i < sizeof found / sizeof *found; i++)
        if (found[i].value > 0)
            measurements_set(&values, found[i].kind, found[i].value);
    return values;
}
