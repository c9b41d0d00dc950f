#include "daemon/data_dir.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/log.h"
#include "core/text.h"
#include "daemon/control.h"
#include "storage/aside.h"
#include "storage/custody.h"

static bool make_folder(const char *path, mode_t mode, struct error *error)
{
    struct stat status;
    if (mkdir(path, mode) == 0)
        return true;
    int cause = errno;
    if (stat(path, &status) != 0)
        return FAIL(error, "cannot create the folder %s: %s", path, strerror(cause));
    return S_ISDIR(status.st_mode) || FAIL(error, "%s is not a folder", path);
}

bool data_dir_create(const char *path, struct error *error)
{
    char part[PATH_MAX];
    for (size_t end = 0;;) {
        end += strspn(path + end, "/");
        end += strcspn(path + end, "/");
        bool last = !path[end + strspn(path + end, "/")];
        text_format(part, sizeof part, "%.*s", (int)end, path);
        if (!make_folder(part, last ? 0700 : 0755, error))
            return false;
        if (last)
            return true;
    }
}

static bool is_ours(const char *name)
{
    return strncmp(name, DB_FILE_NAME, strlen(DB_FILE_NAME)) == 0 ||
           strncmp(name, ASIDE_PREFIX, strlen(ASIDE_PREFIX)) == 0 ||
           strcmp(name, DEBT_FILE_NAME) == 0 || strcmp(name, LOCK_FILE_NAME) == 0 ||
           strcmp(name, CONTROL_SOCKET_NAME) == 0;
}

static bool is_open_to_others(const char *path, mode_t *mode)
{
    struct stat status;
    *mode = stat(path, &status) == 0 ? status.st_mode & ALLPERMS : 0;
    return *mode & (S_IRWXG | S_IRWXO);
}

static void make_private(const char *path)
{
    mode_t mode;
    if (!is_open_to_others(path, &mode))
        return;
    if (chmod(path, mode & S_IRWXU) == 0)
        log_info("%s was open to other users (mode %04o), and is now private", path, mode);
    else
        log_warning("%s is open to other users (mode %04o), and cannot be made private: %s", path,
                    mode, strerror(errno));
}

void data_dir_make_private(const char *path)
{
    DIR *folder = opendir(path);
    if (!folder)
        return;
    bool shared = false;
    for (const struct dirent *entry; (entry = readdir(folder));) {
        char file[PATH_MAX];
        text_format(file, sizeof file, "%s/%s", path, entry->d_name);
        if (is_ours(entry->d_name) && entry->d_type != DT_LNK)
            make_private(file);
        else if (strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0)
            shared = true;
    }
    closedir(folder);
    mode_t mode;
    if (!shared)
        make_private(path);
    else if (is_open_to_others(path, &mode))
        log_warning("%s is open to other users (mode %04o) and holds other files too: run chmod "
                    "go= on it, or give data_dir a folder of its own",
                    path, mode);
}

static void name_holder(int lock, const char *path, struct error *error)
{
    char text[24] = "";
    int64_t pid;
    error_format(error, "%s is in use by another pacegated", path);
    /* The holder may not have written its number yet. */
    if (pread(lock, text, sizeof text - 1, 0) > 0 && text_to_integer(text, &pid))
        text_append(error->message, sizeof error->message, " (pid %s)", text);
}

int data_dir_lock(const char *path, struct error *error)
{
    char lock_path[PATH_MAX];
    text_format(lock_path, sizeof lock_path, "%s/" LOCK_FILE_NAME, path);
    int lock = open(lock_path, O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0600);
    if (lock < 0) {
        error_format(error, "cannot open %s: %s", lock_path, strerror(errno));
        return -1;
    }
    if (flock(lock, LOCK_EX | LOCK_NB) == 0) {
        /* The number only improves a message, so a full disk must not stop the start here. */
        if (ftruncate(lock, 0) == 0)
            dprintf(lock, "%d", (int)getpid());
        return lock;
    }
    if (errno == EWOULDBLOCK)
        name_holder(lock, path, error);
    else
        error_format(error, "cannot lock %s: %s", lock_path, strerror(errno));
    close(lock);
    return -1;
}
