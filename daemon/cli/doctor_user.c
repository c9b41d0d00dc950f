/* Whose permissions count. Doctor becomes that user, so that the kernel does the judging, with
 * every access list and every folder on the way. */
#include <errno.h>
#include <grp.h>
#include <pwd.h>
#include <sys/stat.h>
#include <unistd.h>

#include "daemon/cli/data_owner.h"
#include "daemon/cli/doctor.h"

#define GROUPS_MAX 256

struct identity {
    uid_t user;
    gid_t group;
    int group_count;
    gid_t groups[GROUPS_MAX];
};

/* `group` is for a user who has no entry. */
static struct identity identity_of_user(uid_t user, gid_t group)
{
    const struct passwd *entry = getpwuid(user);
    struct identity identity = {.user = user, .group = entry ? entry->pw_gid : group};
    int count = GROUPS_MAX;
    if (entry && getgrouplist(entry->pw_name, identity.group, identity.groups, &count) >= 0)
        identity.group_count = count;
    return identity;
}

/* A process keeps the groups that it started with, whatever /etc/group has said since. */
static bool identity_of_process(pid_t pid, struct identity *identity)
{
    char path[NAME_SIZE];
    text_format(path, sizeof path, "/proc/%d/status", (int)pid);
    FILE *file = fopen(path, "re");
    if (!file)
        return false;
    *identity = (struct identity){0};
    AUTO_FREE char *line = NULL;
    for (size_t size = 0; getline(&line, &size, file) > 0;) {
        char *rest = line;
        const char *key = strsep(&rest, ":");
        if (strcmp(key, "Uid") == 0)
            identity->user = (uid_t)strtoul(rest, NULL, 10);
        else if (strcmp(key, "Gid") == 0)
            identity->group = (gid_t)strtoul(rest, NULL, 10);
        while (strcmp(key, "Groups") == 0 && strpbrk(rest, "0123456789") &&
               identity->group_count < GROUPS_MAX)
            identity->groups[identity->group_count++] = (gid_t)strtoul(rest, &rest, 10);
    }
    fclose(file);
    return true;
}

/* Returns the reason for the choice, or NULL when there is no user of that name. */
static const char *choose(const struct doctor *doctor, const char *named, const char *config_path,
                          struct identity *identity)
{
    if (!named && doctor->daemon && identity_of_process(doctor->daemon, identity))
        return "whom the daemon runs as";
    AUTO_FREE char *settings = realpath(config_path, NULL);
    AUTO_FREE char *usual = realpath(CONFIG_DEFAULT_PATH, NULL);
    bool is_service = settings && usual && strcmp(settings, usual) == 0;
    const struct passwd *entry =
        named || is_service ? getpwnam(named ? named : SERVICE_USER) : NULL;
    if (entry) {
        *identity = identity_of_user(entry->pw_uid, entry->pw_gid);
        return named ? "as asked" : "the service's user";
    }
    if (named)
        return NULL;
    struct stat folder;
    bool owned = geteuid() == 0 && stat(doctor->config->data_dir, &folder) == 0;
    *identity = owned ? identity_of_user(folder.st_uid, folder.st_gid)
                      : identity_of_user(geteuid(), getegid());
    return owned ? "who owns the data folder" : "who runs this";
}

bool doctor_become_user(struct doctor *doctor, const char *named, const char *config_path)
{
    struct identity identity;
    const char *reason = choose(doctor, named, config_path, &identity);
    if (!reason) {
        doctor_note(doctor, VERDICT_WRONG, "there is no user '%s'", named);
        doctor_remedy(doctor, "give --user the name that the daemon is to run as");
        return false;
    }
    const struct passwd *entry = getpwuid(identity.user);
    if (entry)
        text_copy(doctor->user, sizeof doctor->user, entry->pw_name);
    else
        text_format(doctor->user, sizeof doctor->user, "%u", identity.user);
    if (identity.user != geteuid() &&
        (setgroups((size_t)identity.group_count, identity.groups) != 0 ||
         setgid(identity.group) != 0 || setuid(identity.user) != 0)) {
        doctor_note(doctor, VERDICT_WRONG, "cannot judge permissions for %s, %s: %s", doctor->user,
                    reason, strerror(errno));
        doctor_remedy(doctor, "run doctor as root; nothing else was checked");
        return false;
    }
    doctor_note(doctor, VERDICT_OK, "permissions are judged for %s, %s", doctor->user, reason);
    return true;
}
