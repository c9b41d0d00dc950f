/* The clock, the data folder, its disk, and the program that draws reports. */
#include <dirent.h>
#include <errno.h>
#include <linux/magic.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "api/printer.h"
#include "core/timestamp.h"
#include "daemon/cli/doctor.h"
#include "daemon/clock_doubt.h"
#include "daemon/data_dir.h"
#include "storage/db.h"

#define BYTES_PER_MB 1000000
/* Hours of signal. Retention keeps far more free, so something else has taken the room. */
#define FREE_LEAST_MB 16
/* Beyond any routine correction of the clock. */
#define BEHIND_LEAST_S 60
#define NTP_REMEDY "timedatectl set-ntp true, and let NTP through the firewall"

void doctor_check_clock(struct doctor *doctor)
{
    char path[PATH_MAX];
    struct stat database;
    text_format(path, sizeof path, "%s/" DB_FILE_NAME, doctor->config->data_dir);
    const char *doubt = field_text(json_object_get(doctor->status, "clock"), "doubt");
    bool written_later = !doctor->status && stat(path, &database) == 0 &&
                         database.st_mtime - timestamp_now() / US_PER_S >= BEHIND_LEAST_S;
    struct timestamp_text now = timestamp_format(timestamp_now());
    if (written_later || (doubt && strcmp(doubt, doubt_names[DOUBT_BEHIND]) == 0)) {
        doctor_note(doctor, VERDICT_WRONG, "it says %s, which is earlier than it has been before",
                    now.text);
        doctor_remedy(doctor, "if that is not the time: " NTP_REMEDY);
    } else if (!doctor->config->clock.trusted && !timestamp_is_synchronised()) {
        doctor_note(doctor, VERDICT_WARNING, "it says %s, but is not synchronised", now.text);
        doctor_remedy(doctor, NTP_REMEDY "; or set trust_clock if it is kept right in another way");
    } else {
        doctor_note(doctor, VERDICT_OK, "it says %s, and is %s", now.text,
                    doctor->config->clock.trusted ? "trusted" : "synchronised");
    }
}

/* The data folder or, while there is none, the nearest above it. */
static void find_nearest(const struct doctor *doctor, char path[PATH_MAX])
{
    text_copy(path, PATH_MAX, doctor->config->data_dir);
    while (access(path, F_OK) != 0 && strcmp(path, "/") != 0) {
        char *slash = strrchr(path, '/');
        slash[slash == path] = '\0';
    }
}

/* A read-only disk is no matter of ownership, and is told of with the disk. */
static bool is_denied(const char *path, int rights)
{
    return access(path, rights) != 0 && (errno == EACCES || errno == EPERM);
}

/* The folder itself, or the first of the gateway's files in it, that the user cannot use. */
static bool find_denied(const char *folder, char path[PATH_MAX])
{
    text_copy(path, PATH_MAX, folder);
    bool denied = is_denied(path, R_OK | W_OK | X_OK);
    DIR *entries = opendir(folder);
    for (const struct dirent *entry; !denied && entries && (entry = readdir(entries));) {
        text_format(path, PATH_MAX, "%s/%s", folder, entry->d_name);
        denied = (strncmp(entry->d_name, DB_FILE_NAME, strlen(DB_FILE_NAME)) == 0 ||
                  strcmp(entry->d_name, LOCK_FILE_NAME) == 0) &&
                 is_denied(path, R_OK | W_OK);
    }
    if (entries)
        closedir(entries);
    return denied;
}

void doctor_check_files(struct doctor *doctor)
{
    const char *folder = doctor->config->data_dir, *user = doctor->user;
    char nearest[PATH_MAX], denied[PATH_MAX];
    struct stat status;
    find_nearest(doctor, nearest);
    bool exists = strcmp(nearest, folder) == 0;
    if (stat(nearest, &status) != 0 || !S_ISDIR(status.st_mode)) {
        doctor_note(doctor, VERDICT_WRONG, "%s is not a folder", nearest);
        doctor_remedy(doctor, "move it away, or change data_dir");
    } else if (!exists && is_denied(nearest, X_OK)) {
        doctor_note(doctor, VERDICT_WRONG, "the user %s may not enter %s", user, nearest);
        doctor_remedy(doctor, "set data_dir to a folder outside it");
    } else if (!exists && is_denied(nearest, W_OK)) {
        doctor_note(doctor, VERDICT_WRONG, "the user %s may not create %s", user, folder);
        doctor_remedy(doctor, "install -d -m 0700 -o %s '%s'", user, folder);
    } else if (exists && find_denied(folder, denied)) {
        doctor_note(doctor, VERDICT_WRONG, "the user %s may not read and write %s", user, denied);
        doctor_remedy(doctor, "chown -R %s '%s'; chmod -R u+rwX '%s'", user, folder, folder);
    } else if (exists && status.st_mode & (S_IRWXG | S_IRWXO)) {
        doctor_note(doctor, VERDICT_WARNING, "%s is open to other users", folder);
        doctor_remedy(doctor, "chmod go= '%s'", folder);
    } else {
        doctor_note(doctor, VERDICT_OK, "%s %s", folder, exists ? "may be used" : "may be created");
    }
}

void doctor_check_disk(struct doctor *doctor)
{
    char path[PATH_MAX];
    struct statvfs disk;
    struct statfs kind;
    find_nearest(doctor, path);
    if (statvfs(path, &disk) != 0 || statfs(path, &kind) != 0) {
        doctor_note(doctor, VERDICT_WRONG, "%s cannot be examined: %s", path, strerror(errno));
        doctor_remedy(doctor, "see 'dmesg'");
        return;
    }
    unsigned long long free_mb = (unsigned long long)disk.f_bavail * disk.f_frsize / BYTES_PER_MB;
    if (disk.f_flag & ST_RDONLY) {
        doctor_note(doctor, VERDICT_WRONG, "the disk of %s is read-only", path);
        doctor_remedy(doctor, "see 'dmesg': if errors made it so, replace the card");
    } else if (free_mb < FREE_LEAST_MB) {
        doctor_note(doctor, VERDICT_WRONG, "the disk of %s is full: %llu MB are free", path,
                    free_mb);
        doctor_remedy(doctor,
                      "remove what else fills it, such as logs: journalctl --vacuum-size=50M");
    } else if (json_is_false(json_object_get(json_object_get(doctor->status, "storage"), "ok"))) {
        doctor_note(doctor, VERDICT_WRONG, "the daemon cannot write to %s", path);
        doctor_remedy(doctor, "see 'journalctl -u pacegate' and 'dmesg': the card may be failing");
    } else if (kind.f_type == TMPFS_MAGIC) {
        doctor_note(doctor, VERDICT_WARNING, "%s is in memory, and is lost at a restart", path);
        doctor_remedy(doctor, "set data_dir to a folder on a disk");
    } else {
        doctor_note(doctor, VERDICT_OK, "%llu MB are free", free_mb);
    }
}

void doctor_check_printer(struct doctor *doctor)
{
    char path[PATH_MAX];
    text_copy(path, sizeof path, doctor->daemon_program);
    if (printer_beside(path) && access(path, X_OK) == 0) {
        doctor_note(doctor, VERDICT_OK, "%s is there", path);
        return;
    }
    doctor_note(doctor, VERDICT_WRONG, "no PDF can be made, since %s cannot be run: %s", path,
                strerror(errno));
    doctor_remedy(doctor, "install pacegate-print beside pacegated, for every user to run");
}
