/* A pacemaker that suits its heart raises no alert. PACEGATE_HEALTHY_HOURS sets each run's length,
 * and PACEGATE_HEALTHY_ONLY keeps the pairings that hold its text. */
#include <stdlib.h>

#include "tests/unit/analysis/patient.h"

#define SHORT_RUN_S 600.0
#define S_PER_H 3600

/* Each heart with the modes that would be chosen for it. */
static const char *const pairings[] = {
    "normal mode=DDD",
    "normal mode=VVI hysteresis=10",
    "normal mode=ODO",
    "sinus-bradycardia mode=AAI",
    "sinus-bradycardia mode=AAIR",
    "sinus-bradycardia mode=DDDR",
    "sinus-bradycardia mode=DDI",
    "sinus-tachycardia mode=DDD",
    "sa-block mode=AAIR",
    "sa-block mode=DDIR",
    "first-degree-block mode=DDD",
    "wenckebach mode=DDD",
    "mobitz-2 mode=DDD",
    "complete-block mode=DDD",
    "complete-block mode=DDDR",
    "complete-block mode=VDD",
    "complete-block mode=VVIR",
    "bundle-branch-block mode=DDD",
    "pvcs mode=DDD",
    "af mode=VVIR",
    "asystole mode=DDDR",
};

TEST(no_healthy_pairing_raises_an_alert)
{
    const char *hours = getenv("PACEGATE_HEALTHY_HOURS");
    double length_s = hours ? strtod(hours, NULL) * S_PER_H : SHORT_RUN_S;
    const char *only = getenv("PACEGATE_HEALTHY_ONLY");
    int alarmed = 0;
    assert_true(length_s >= SHORT_RUN_S);
    for (size_t i = 0; i < COUNT_OF(pairings); i++) {
        if (only && !strstr(pairings[i], only))
            continue;
        char words[256];
        text_copy(words, sizeof words, pairings[i]);
        /* Three runs and a magnet, spread over the time. */
        for (int run = 0; run < 3; run++)
            text_append(words, sizeof words, " !exercise@%.0f+%.0f", length_s * (run + 0.2) / 3,
                        length_s / 12);
        text_append(words, sizeof words, " !magnet@%.0f+30", length_s * 0.62);
        patient_watch(words, length_s);
        print_message("%s: %zu beats; %s\n", pairings[i], patient.beat_count,
                      *patient_raised() ? patient_raised() : "no alert");
        alarmed += *patient_raised() != '\0';
        /* The monitors were at work, and not merely silent. */
        assert_true((double)patient.beat_count > 0.8 * length_s);
        assert_true(patient.alerts[ALERT_UNDERSENSING].said_absent);
    }
    assert_int_equal(alarmed, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(no_healthy_pairing_raises_an_alert)};
    return cmocka_run_group_tests(tests, NULL, patient_end);
}
