/* The test fixture's output: lines of "TICK WORD [NUMBER]...". They wait in a queue, so that
 * printing them is not counted as the pacemaker's work. */
#pragma once

#include <stdint.h>

#define REPORT_NUMBERS_MAX 2

struct report {
    uint32_t time_ms;
    const char *word; /* must outlive the next flush */
    uint8_t count;
    uint32_t numbers[REPORT_NUMBERS_MAX];
};

/* A full queue is flushed first, so nothing is lost. */
void report_add(struct report report);
void report_flush(void);
