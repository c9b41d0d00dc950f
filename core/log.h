/* One line a message on standard error, from any thread. Under systemd each line carries its
 * syslog priority and no time; elsewhere, the time and the level. Never log a patient's details. */
#pragma once

#include "core/base.h"

/* The values are syslog's priorities. */
enum log_level {
    LEVEL_ERROR = 3,
    LEVEL_WARNING = 4,
    LEVEL_INFO = 6,
};

/* Finds out whether standard error is the journal. Call it before starting threads. */
void log_init(void);

void log_write(enum log_level level, const char *format, ...) PRINTF_LIKE(2, 3);

#define log_error(...) log_write(LEVEL_ERROR, __VA_ARGS__)
#define log_warning(...) log_write(LEVEL_WARNING, __VA_ARGS__)
#define log_info(...) log_write(LEVEL_INFO, __VA_ARGS__)
