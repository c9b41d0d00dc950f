/* What the parts of `pacegate doctor` share. None of them changes anything, opens a device, or logs
 * in to the broker while a daemon might be there. */
#pragma once

#include <limits.h>
#include <sys/types.h>

#include "config/config.h"
#include "daemon/cli/fields.h"

/* From good to bad. */
enum verdict {
    VERDICT_OK,
    VERDICT_WARNING,
    VERDICT_WRONG,
    VERDICT_COUNT,
};

/* A process that has a file open. */
struct holder {
    pid_t pid; /* 0 for none */
    char name[NAME_SIZE];
};

struct doctor {
    struct config *config;
    pid_t daemon;            /* 0 when none runs on this data folder */
    json_t *status, *states; /* its /status and /devices; NULL without an answer */
    char user[NAME_SIZE];    /* whom the daemon runs as */
    /* These are found before root's rights are given up. */
    char daemon_program[PATH_MAX]; /* without a daemon, this program, which lies beside it */
    struct holder port_holders[DEVICES_MAX]; /* for each device; the daemon is left out */
    bool other_daemon;                       /* is among them */

    const char *check; /* the name of the one under way */
    json_t *findings;
    enum verdict worst;
};

void doctor_note(struct doctor *doctor, enum verdict verdict, const char *format, ...)
    PRINTF_LIKE(3, 4);
/* How to mend what was last noted. Whatever is not ok has one. */
void doctor_remedy(struct doctor *doctor, const char *format, ...) PRINTF_LIKE(2, 3);
/* Notes that the running daemon is behind the files. */
void doctor_note_unread(struct doctor *doctor, const char *subject, const char *what);

/* doctor_processes.c. It sees only the processes that this user may look into. */
struct holder doctor_find_holder(const char *path, pid_t except);

/* doctor_user.c. Takes on the daemon's user and groups for good, or those of the user `named`. */
bool doctor_become_user(struct doctor *doctor, const char *named, const char *config_path) MUST_USE;

void doctor_check_devices(struct doctor *doctor);
void doctor_check_bluetooth(struct doctor *doctor);
void doctor_check_certificates(struct doctor *doctor);
void doctor_check_broker(struct doctor *doctor);
void doctor_check_api(struct doctor *doctor);
void doctor_check_clock(struct doctor *doctor);
void doctor_check_files(struct doctor *doctor);
void doctor_check_disk(struct doctor *doctor);
void doctor_check_printer(struct doctor *doctor);
