/* Finds out from /proc who has a file open, without opening it. */
#include <dirent.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "daemon/cli/doctor.h"

#define TERMINALS "/dev/pts/"
#define FDINFO_SIZE 256

struct wanted {
    const char *path; /* without links */
    struct stat status;
};

static void read_text(const char *path, char *text, size_t size)
{
    FILE *file = fopen(path, "re");
    text[file ? fread(text, 1, size - 1, file) : 0] = '\0';
    if (file)
        fclose(file);
}

/* Whoever has a pseudo-terminal's other end is the device, such as a simulator, and no rival. */
static bool is_other_end(const char *pid, const char *descriptor, const char *terminal)
{
    if (strncmp(terminal, TERMINALS, strlen(TERMINALS)) != 0)
        return false;
    char path[PATH_MAX], info[FDINFO_SIZE], line[NAME_SIZE];
    text_format(path, sizeof path, "/proc/%s/fdinfo/%s", pid, descriptor);
    text_format(line, sizeof line, "tty-index:\t%s\n", terminal + strlen(TERMINALS));
    read_text(path, info, sizeof info);
    return strstr(info, line) != NULL;
}

static bool holds(const char *pid, const struct wanted *wanted)
{
    char path[PATH_MAX];
    text_format(path, sizeof path, "/proc/%s/fd", pid);
    DIR *folder = opendir(path);
    if (!folder)
        return false;
    bool held = false, plays_device = false;
    for (const struct dirent *entry; (entry = readdir(folder));) {
        ssize_t length = readlinkat(dirfd(folder), entry->d_name, path, sizeof path - 1);
        path[MAX(length, 0)] = '\0';
        struct stat status;
        /* By name first, since stat() on a stranger's file could hang with its server. */
        if (strcmp(path, wanted->path) == 0)
            held |= fstatat(dirfd(folder), entry->d_name, &status, 0) == 0 &&
                    status.st_dev == wanted->status.st_dev &&
                    status.st_ino == wanted->status.st_ino;
        else if (strcmp(basename(path), "ptmx") == 0)
            plays_device |= is_other_end(pid, entry->d_name, wanted->path);
    }
    closedir(folder);
    return held && !plays_device;
}

struct holder doctor_find_holder(const char *path, pid_t except)
{
    struct holder holder = {0};
    AUTO_FREE char *resolved = realpath(path, NULL);
    struct wanted wanted = {.path = resolved};
    DIR *processes = resolved && stat(resolved, &wanted.status) == 0 ? opendir("/proc") : NULL;
    if (!processes)
        return holder;
    for (const struct dirent *entry; !holder.pid && (entry = readdir(processes));) {
        int64_t pid;
        if (!text_to_integer(entry->d_name, &pid) || pid == except ||
            !holds(entry->d_name, &wanted))
            continue;
        char name_file[NAME_SIZE];
        holder.pid = (pid_t)pid;
        text_format(name_file, sizeof name_file, "/proc/%d/comm", (int)pid);
        read_text(name_file, holder.name, sizeof holder.name);
        holder.name[strcspn(holder.name, "\n")] = '\0';
    }
    closedir(processes);
    return holder;
}
