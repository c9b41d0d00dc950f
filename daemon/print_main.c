/* pacegate-print: draws one report for the API, in a process of its own, so that cairo's 10 MB are
 * given back and its faults cannot stop the monitoring. It reads a parcel, and writes the PDF or
 * else why there is none. */
#include <stdlib.h>
#include <unistd.h>

#include "formats/pdf/parcel.h"

#define TIME_LIMIT_S 120

static struct parcel parcel;

int main(int argc, char **argv)
{
    struct pdf pdf;
    struct error error = {"pacegate-print is of another release; restart pacegated"};
    if (argc > 1 || isatty(STDIN_FILENO)) {
        fprintf(stderr, "%s is run by pacegated. For a report, use `pacegate export`.\n", argv[0]);
        return EXIT_USAGE;
    }
    alarm(TIME_LIMIT_S);
    if (!parcel_read(stdin, &parcel) ||
        !(parcel.event ? event_report_print(parcel.event, &pdf, &error)
                       : followup_report_print(parcel.followup, &pdf, &error))) {
        fputs(error.message, stdout);
        return EXIT_FAILURE;
    }
    bool written = fwrite(pdf.bytes, pdf.size, 1, stdout) == 1 && fflush(stdout) == 0;
    free(pdf.bytes);
    return written ? EXIT_SUCCESS : EXIT_FAILURE;
}
