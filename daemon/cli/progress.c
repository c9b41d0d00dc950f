#include "daemon/cli/progress.h"

#include <stdio.h>
#include <unistd.h>

/* So that the line does not wrap, after which it could not be written over. */
#define NAME_SHOWN_MAX 40

struct progress progress_begin(const char *name, int64_t total)
{
    return (struct progress){name, isatty(STDERR_FILENO) ? total : 0, -1};
}

void progress_show(struct progress *progress, int64_t done)
{
    if (progress->total <= 0)
        return;
    int percent = (int)(100 * done / progress->total);
    if (percent != progress->percent)
        fprintf(stderr, "\r%.*s: %d%%", NAME_SHOWN_MAX, progress->name, percent);
    progress->percent = percent;
}

void progress_end(struct progress *progress)
{
    if (progress->percent >= 0)
        fputs("\r\033[K", stderr);
    progress->percent = -1;
}
