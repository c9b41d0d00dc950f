/* The pacemaker's settings as people write them: 3.5 for volts, `off`, `DDD`. */
#pragma once

#include "core/error.h"
#include "firmware/pacing/settings.h"

struct setting_text {
    char text[256];
};

/* Words may be in any letter case. Refuses a value that no mode allows. */
bool setting_parse(enum setting setting, const char *text, uint16_t *value,
                   struct error *error) MUST_USE;

struct setting_text setting_format(enum setting setting, uint16_t value);

/* The legal values, such as "0.5 to 7.5 V in steps of 0.1". */
struct setting_text setting_range(enum setting setting);
