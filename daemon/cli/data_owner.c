#include "daemon/cli/data_owner.h"

#include <errno.h>
#include <fcntl.h>
#include <grp.h>
#include <libgen.h>
#include <pwd.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "core/memory.h"
#include "daemon/data_dir.h"

/* `group` is for a user who has no entry. */
static bool become(uid_t user, gid_t group)
{
    const struct passwd *entry = getpwuid(user);
    group = entry ? entry->pw_gid : group;
    int grouped = entry ? initgroups(entry->pw_name, group) : setgroups(0, NULL);
    return grouped == 0 && setgid(group) == 0 && setuid(user) == 0;
}

static bool may(uid_t user, gid_t group, const char *folder, int rights)
{
    int status;
    pid_t child = fork();
    if (child == 0)
        _exit(become(user, group) && access(folder, rights) == 0 ? EXIT_SUCCESS : EXIT_FAILURE);
    return child > 0 && waitpid(child, &status, 0) == child && status == 0;
}

static bool create_for(const char *path, uid_t user, gid_t group, struct error *error)
{
    /* The parents stay root's, so they must let that user through. */
    mode_t mask = umask(S_IWGRP | S_IWOTH);
    bool made = data_dir_create(path, error);
    umask(mask);
    return made && (lchown(path, user, group) == 0 ||
                    FAIL(error, "cannot give %s to " SERVICE_USER ": %s", path, strerror(errno)));
}

bool data_owner_create(const char *path, struct error *error)
{
    struct stat status;
    if (geteuid() != 0 || lstat(path, &status) == 0)
        return data_dir_create(path, error);
    AUTO_FREE char *copy = memory_copy(path, strlen(path) + 1);
    char *above = dirname(copy);
    while (stat(above, &status) != 0 && strlen(above) > 1)
        above = dirname(above);

    if (status.st_uid != 0 && may(status.st_uid, status.st_gid, above, W_OK | X_OK))
        return data_owner_become(above, error) && data_dir_create(path, error);
    const struct passwd *service = getpwnam(SERVICE_USER);
    if (service && may(service->pw_uid, service->pw_gid, above, X_OK))
        return create_for(path, service->pw_uid, service->pw_gid, error);
    return data_dir_create(path, error);
}

bool data_owner_become(const char *path, struct error *error)
{
    struct stat status;
    if (stat(path, &status) != 0)
        return FAIL(error, "cannot open %s: %s", path, strerror(errno));
    return geteuid() != 0 || status.st_uid == 0 || become(status.st_uid, status.st_gid) ||
           FAIL(error, "cannot become the owner of %s: %s", path, strerror(errno));
}
