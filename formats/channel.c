#include "formats/channel.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

/* Leaves room in a name for the "_16" of a repeat. */
#define STEM_LENGTH_MAX (NAME_SIZE - sizeof "_16")

/* Micro is written as 'u', as the micro sign in UTF-8 and in Latin-1, and as the Greek letter,
 * which is also what the sign becomes in capitals. */
static const struct {
    const char *name;
    double uv;
} voltages[] = {
    {"V", 1e6},   {"mV", 1e3},    {"uV", 1},      {"\u00b5V", 1},
    {"\xb5V", 1}, {"\u03bcV", 1}, {"\u039cV", 1}, {"nV", 1e-3},
};

/* How words start in the labels of other signals. Their unit does not give them away: some are
 * voltages too, and WFDB takes an unstated unit for millivolts. */
static const char *const other_signals[] = {
    "abd",   "abp",  "acc",  "airflow", "art",   "bp",    "co2",  "cvp",  "eda",   "eeg",
    "emg",   "eog",  "flow", "gsr",     "icp",   "nibp",  "pap",  "pcg",  "pleth", "ppg",
    "press", "resp", "sao2", "scg",     "snore", "sound", "spo2", "temp", "thor",
};

/* Whole words in the labels of the heart's signals, beside the leads V1 to V9. */
static const char *const heart_words[] = {
    "i",     "ii",  "iii",  "avr",  "avl",       "avf", "v",      "mli",         "mlii",
    "mliii", "mcl", "mcl1", "lead", "ableitung", "egm", "atrial", "ventricular",
};

static bool has_word(const char *label, const char *word)
{
    for (const char *at = label; (at = strcasestr(at, word)); at++)
        if ((at == label || !isalnum((unsigned char)at[-1])) &&
            !isalnum((unsigned char)at[strlen(word)]))
            return true;
    return false;
}

bool channel_names_heart(const char *label)
{
    bool named = strcasestr(label, "ecg") || strcasestr(label, "ekg");
    for (size_t i = 0; i < COUNT_OF(heart_words); i++)
        named = named || has_word(label, heart_words[i]);
    for (char lead[] = "V1"; lead[1] <= '9'; lead[1]++)
        named = named || has_word(label, lead);
    return named && !channel_names_other(label);
}

bool channel_names_other(const char *label)
{
    if (strcasestr(label, "ecg") || strcasestr(label, "ekg"))
        return false;
    for (const char *at = label; *at; at++) {
        if (at > label && isalpha((unsigned char)at[-1]))
            continue;
        for (size_t i = 0; i < COUNT_OF(other_signals); i++)
            if (strncasecmp(at, other_signals[i], strlen(other_signals[i])) == 0)
                return true;
    }
    return false;
}

double channel_unit_uv(const char *unit)
{
    for (size_t i = 0; i < COUNT_OF(voltages); i++)
        if (strcasecmp(unit, voltages[i].name) == 0)
            return voltages[i].uv;
    return 0;
}

struct channel channel_from_label(const char *label, const char *unit, double counts_per_unit,
                                  int32_t baseline)
{
    struct channel channel = {.kind = CHANNEL_OTHER, .uv_per_count = 1, .baseline = baseline};
    text_copy(channel.name, sizeof channel.name, label);
    if (channel_unit_uv(unit) > 0) {
        channel.uv_per_count = channel_unit_uv(unit) / counts_per_unit;
        channel.kind = channel_names_other(label)       ? CHANNEL_OTHER
                       : has_word(label, "atrial")      ? CHANNEL_ATRIAL
                       : has_word(label, "ventricular") ? CHANNEL_VENTRICULAR
                                                        : CHANNEL_ECG;
    }
    return channel;
}

/* Each run of characters that a name cannot hold becomes one '_', or nothing at either end. */
static void name_from_label(char name[NAME_SIZE], const char *label)
{
    size_t length = 0;
    bool apart = false;
    for (; *label && length + apart < STEM_LENGTH_MAX; label++) {
        if (!isalnum((unsigned char)*label) && !(length > 0 && strchr("-_.", *label))) {
            apart = length > 0;
            continue;
        }
        if (apart)
            name[length++] = '_';
        name[length++] = *label;
        apart = false;
    }
    name[length] = '\0';
}

static int find_name(const struct signal_layout *layout, const char *name)
{
    for (size_t i = 0; i < layout->channel_count; i++)
        if (strcasecmp(layout->channels[i].name, name) == 0)
            return (int)i;
    return -1;
}

void channels_tidy_names(struct signal_layout *layout)
{
    for (size_t i = 0; i < layout->channel_count; i++) {
        char *name = layout->channels[i].name;
        char stem[NAME_SIZE];
        name_from_label(stem, name);
        if (!stem[0])
            text_format(stem, sizeof stem, "signal%zu", i + 1);
        text_copy(name, NAME_SIZE, stem);
        for (int repeat = 2; find_name(layout, name) < (int)i; repeat++)
            text_format(name, NAME_SIZE, "%s_%d", stem, repeat);
    }
}

int channels_find(const struct signal_layout *layout, const char *label)
{
    int index = find_name(layout, label);
    char name[NAME_SIZE];
    name_from_label(name, label);
    return index >= 0 ? index : find_name(layout, name);
}

struct channel_list channels_list(const struct signal_layout *layout)
{
    struct channel_list list = {""};
    for (size_t i = 0; i < layout->channel_count; i++)
        text_append(list.text, sizeof list.text, "%s%s", i ? ", " : "", layout->channels[i].name);
    return list;
}

int32_t channels_leading_rate(const struct signal_layout *layout, const int32_t *rates,
                              const char *signal)
{
    int picked = signal ? channels_find(layout, signal) : -1;
    int32_t fastest = 1;
    int32_t fastest_ecg = 0;
    for (size_t i = 0; i < layout->channel_count; i++) {
        fastest = MAX(fastest, rates[i]);
        if (layout->channels[i].kind != CHANNEL_OTHER)
            fastest_ecg = MAX(fastest_ecg, rates[i]);
    }
    if (picked >= 0)
        return rates[picked];
    return fastest_ecg ? fastest_ecg : fastest;
}
