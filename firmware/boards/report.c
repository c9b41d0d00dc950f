#include "firmware/boards/report.h"

#include "firmware/boards/board.h"

#define QUEUE_LENGTH 4
#define DIGITS_MAX 10 /* of a uint32_t */

static struct report queue[QUEUE_LENGTH];
static uint8_t queued;

static void print_number(uint32_t number)
{
    char digits[DIGITS_MAX];
    unsigned count = 0;
    do {
        digits[count++] = (char)('0' + number % 10);
        number /= 10;
    } while (number > 0);
    while (count > 0)
        board_report(digits[--count]);
}

static void print(const struct report *report)
{
    print_number(report->time_ms);
    board_report(' ');
    for (const char *letter = report->word; *letter; letter++)
        board_report(*letter);
    for (unsigned i = 0; i < report->count; i++) {
        board_report(' ');
        print_number(report->numbers[i]);
    }
    board_report('\n');
}

void report_add(struct report report)
{
    if (queued == QUEUE_LENGTH)
        report_flush();
    queue[queued++] = report;
}

void report_flush(void)
{
    for (unsigned i = 0; i < queued; i++)
        print(&queue[i]);
    queued = 0;
}
