#include "formats/pdf/wording.h"

#include <ctype.h>
#include <string.h>

#include "core/timestamp.h"

/* A kind that these tables lack is worded from its name. */

static const char *const alert_labels[ALERT_KIND_COUNT] = {
    [ALERT_VF] = "Ventricular fibrillation",
    [ALERT_VT] = "Ventricular tachycardia",
    [ALERT_AF] = "Atrial fibrillation",
    [ALERT_PVC_BURDEN] = "PVC burden",
    [ALERT_LONG_QT] = "Long QT",
    [ALERT_LOW_SPO2] = "Low SpO2",
    [ALERT_SYMPTOM] = "Symptom marked",
};

static const char *const episode_labels[EPISODE_KIND_COUNT] = {
    [EPISODE_VF] = "Ventricular fibrillation", [EPISODE_VT] = "Ventricular tachycardia",
    [EPISODE_AF] = "Atrial fibrillation",      [EPISODE_MODE_SWITCH] = "Mode switch (AT/AF)",
    [EPISODE_SYMPTOM] = "Symptom marked",      [EPISODE_UNREADABLE] = "Unreadable signal",
};

static const struct quantity quantities[MEASUREMENT_KIND_COUNT] = {
    [MEASURED_BATTERY_V] = {"Battery voltage", "V", 2},
    [MEASURED_A_IMPEDANCE_OHM] = {"Atrial lead impedance", "Ω", 0},
    [MEASURED_V_IMPEDANCE_OHM] = {"Ventricular lead impedance", "Ω", 0},
    [MEASURED_A_SENSED_MV] = {"P wave amplitude", "mV", 1},
    [MEASURED_V_SENSED_MV] = {"R wave amplitude", "mV", 1},
    [MEASURED_A_PACED_PERCENT] = {"Atrial pacing", "%", 1},
    [MEASURED_V_PACED_PERCENT] = {"Ventricular pacing", "%", 1},
    [MEASURED_MODE_SWITCH_PERCENT] = {"AT/AF burden (mode switch)", "%", 1},
    [MEASURED_HEART_RATE_BPM] = {"Heart rate (minute means)", "/min", 0},
    [MEASURED_PULSE_BPM] = {"Pulse", "/min", 0},
    [MEASURED_SPO2_PERCENT] = {"SpO2", "%", 0},
    [MEASURED_SDNN_MS] = {"SDNN", "ms", 0},
    [MEASURED_RMSSD_MS] = {"RMSSD", "ms", 0},
    [MEASURED_BATTERY_PERCENT] = {"Battery charge", "%", 0},
    [MEASURED_PR_MS] = {"PR", "ms", 0},
    [MEASURED_QRS_MS] = {"QRS", "ms", 0},
    [MEASURED_QT_MS] = {"QT", "ms", 0},
    [MEASURED_QTC_MS] = {"QTc", "ms", 0},
};

static const struct setting_words {
    const char *name, *label, *unit;
} settings[] = {
    {"lrl", "Lower rate", "/min"},
    {"url", "Upper rate", "/min"},
    {"msr", "Maximum sensor rate", "/min"},
    {"av_delay", "AV delay", "ms"},
    {"a_amplitude", "A amplitude", "V"},
    {"v_amplitude", "V amplitude", "V"},
    {"a_width", "A pulse width", "ms"},
    {"v_width", "V pulse width", "ms"},
    {"a_sensitivity", "A sensitivity", "mV"},
    {"v_sensitivity", "V sensitivity", "mV"},
    {"arp", "ARP", "ms"},
    {"vrp", "VRP", "ms"},
    {"pvarp", "PVARP", "ms"},
    {"pvab", "PVAB", "ms"},
    {"v_blanking", "V blanking", "ms"},
    {"hysteresis", "Hysteresis", "/min"},
    {"reaction_time", "Reaction time", "s"},
    {"recovery_time", "Recovery time", "min"},
    {"lead_low_ohm", "Lead limit, low", "Ω"},
    {"lead_high_ohm", "Lead limit, high", "Ω"},
};

struct phrase phrase(const char *format, ...)
{
    struct phrase made;
    va_list arguments;
    va_start(arguments, format);
    text_vformat(made.text, sizeof made.text, format, arguments);
    va_end(arguments);
    return made;
}

struct phrase phrase_of_name(const char *name)
{
    struct phrase made = phrase("%s", name);
    made.text[0] = (char)toupper((unsigned char)made.text[0]);
    for (char *at = made.text; (at = strchr(at, '_'));)
        *at = ' ';
    return made;
}

struct phrase phrase_date(int64_t time_us)
{
    struct timestamp_text time = timestamp_format(time_us);
    return phrase("%.*s", (int)strcspn(time.text, "T"), time.text);
}

struct phrase phrase_clock(int64_t time_us)
{
    struct timestamp_text time = timestamp_format(time_us);
    return phrase("%.8s", time.text + strcspn(time.text, "T") + 1);
}

struct phrase phrase_time(int64_t time_us)
{
    return phrase("%s %s", phrase_date(time_us).text, phrase_clock(time_us).text);
}

struct phrase phrase_duration(int64_t length_us)
{
    long long s = length_us / US_PER_S, min = s / 60, h = min / 60;
    if (!min)
        return phrase("%.1f s", us_to_s(length_us));
    if (!h && s % 60 == 0)
        return phrase("%lld min", min);
    if (!h)
        return phrase("%lld min %lld s", min, s % 60);
    return h < 48 ? phrase("%lld h %lld min", h, min % 60)
                  : phrase("%lld d %lld h", h / 24, h % 24);
}

struct phrase phrase_percent(double part, double whole)
{
    if (whole <= 0)
        return phrase("not measured");
    double percent = 100 * MIN(part, whole) / whole;
    if (percent > 0 && percent < 0.1)
        return phrase("< 0.1 %%");
    return percent > 99.9 && part < whole ? phrase("> 99.9 %%") : phrase("%.1f %%", percent);
}

struct phrase phrase_alert(enum alert_kind kind)
{
    return phrase_of_name(alert_labels[kind] ? alert_labels[kind] : alert_kind_names[kind]);
}

struct phrase phrase_episode(enum episode_kind kind)
{
    return phrase_of_name(episode_labels[kind] ? episode_labels[kind] : episode_kind_names[kind]);
}

struct quantity quantity_of(enum measurement_kind kind)
{
    return quantities[kind].label ? quantities[kind]
                                  : (struct quantity){measurement_names[kind], "", 1};
}

struct phrase phrase_value(enum measurement_kind kind, double value)
{
    return phrase("%.*f %s", quantity_of(kind).decimals, value, quantity_of(kind).unit);
}

static struct setting_words words_of(const struct parameter *setting)
{
    for (size_t i = 0; i < COUNT_OF(settings); i++)
        if (strcmp(settings[i].name, setting->name) == 0)
            return settings[i];
    return (struct setting_words){setting->name, setting->name, ""};
}

struct phrase phrase_setting_name(const struct parameter *setting)
{
    return phrase_of_name(words_of(setting).label);
}

struct phrase phrase_setting_value(const struct parameter *setting)
{
    const char *unit = words_of(setting).unit;
    return setting->word[0] ? phrase("%s", setting->word)
                            : phrase("%g%s%s", setting->number, *unit ? " " : "", unit);
}
