#include "core/log.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/text.h"
#include "core/timestamp.h"

static bool to_journal;

/* systemd.exec(5): JOURNAL_STREAM holds the device and inode of the journal's stream. */
void log_init(void)
{
    const char *stream = getenv("JOURNAL_STREAM");
    struct stat status;
    char ours[48];
    if (!stream || fstat(STDERR_FILENO, &status) != 0)
        return;
    text_format(ours, sizeof ours, "%ju:%ju", (uintmax_t)status.st_dev, (uintmax_t)status.st_ino);
    to_journal = strcmp(stream, ours) == 0;
}

void log_write(enum log_level level, const char *format, ...)
{
    char message[1024];
    va_list arguments;
    va_start(arguments, format);
    text_vformat(message, sizeof message, format, arguments);
    va_end(arguments);
    text_make_printable(message);

    if (to_journal) {
        fprintf(stderr, "<%d>%s\n", (int)level, message);
        return;
    }
    const char *name = level == LEVEL_ERROR ? "error" : level == LEVEL_WARNING ? "warning" : "info";
    fprintf(stderr, "%s %s: %s\n", timestamp_format(timestamp_now()).text, name, message);
}
