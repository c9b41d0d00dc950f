#include "analysis/pacing/program.h"

#include <string.h>

#include "core/timestamp.h"

#define MODE_LETTERS 3
/* Settings beyond these are nonsense, and promise nothing. */
#define RATE_LEAST_BPM 1
#define NUMBER_MOST 10000

static double number(const struct parameters *settings, const char *name)
{
    const struct parameter *found = parameters_find(settings, name);
    return found && found->number > 0 && found->number <= NUMBER_MOST ? found->number : 0;
}

static int64_t interval_us(double rate_bpm)
{
    return rate_bpm >= RATE_LEAST_BPM ? s_to_us(60 / rate_bpm) : 0;
}

struct program program_read(const struct parameters *settings)
{
    const struct parameter *mode = parameters_find(settings, "mode");
    if (!mode || strlen(mode->word) < MODE_LETTERS)
        return (struct program){0};
    const char *letters = mode->word;
    double lrl = number(settings, "lrl");
    bool fixed_rate = letters[1] == 'O' && letters[MODE_LETTERS] != 'R';
    return (struct program){
        .paces = {letters[0] == 'A' || letters[0] == 'D', letters[0] == 'V' || letters[0] == 'D'},
        .senses = {letters[1] == 'A' || letters[1] == 'D', letters[1] == 'V' || letters[1] == 'D'},
        .triggers = letters[2] == 'T',
        .lower_us = interval_us(lrl),
        .escape_us = interval_us(lrl - number(settings, "hysteresis")),
        .upper_us = interval_us(fixed_rate ? lrl : number(settings, "url")),
        .pvab_us = (int64_t)number(settings, "pvab") * US_PER_MS,
        .v_sensitivity_mv = number(settings, "v_sensitivity"),
    };
}
