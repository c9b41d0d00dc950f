#include "daemon/cli/database.h"

#include <errno.h>
#include <grp.h>
#include <limits.h>
#include <pwd.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "daemon/data_dir.h"
#include "transports/drivers/driver.h"

struct config *database_settings(const struct invocation *invocation, struct error *error)
{
    return config_load(invocation->config_path, driver_specs(), error);
}

bool database_absent(const struct config *config)
{
    char path[PATH_MAX];
    text_format(path, sizeof path, "%s/" DB_FILE_NAME, config->data_dir);
    return access(path, F_OK) != 0 && errno == ENOENT;
}

static bool become_owner(const char *folder, struct error *error)
{
    struct stat status;
    if (stat(folder, &status) != 0)
        return FAIL(error, "cannot open %s: %s", folder, strerror(errno));
    if (geteuid() != 0 || status.st_uid == 0)
        return true;
    const struct passwd *owner = getpwuid(status.st_uid);
    gid_t group = owner ? owner->pw_gid : status.st_gid;
    int grouped = owner ? initgroups(owner->pw_name, group) : setgroups(0, NULL);
    if (grouped != 0 || setgid(group) != 0 || setuid(status.st_uid) != 0)
        return FAIL(error, "cannot become the owner of %s: %s", folder, strerror(errno));
    return true;
}

struct db *database_open(const struct config *config, enum db_access access, struct error *error)
{
    if (access == DB_WRITE && !data_dir_create(config->data_dir, error))
        return NULL;
    return become_owner(config->data_dir, error) ? db_open(config->data_dir, access, error) : NULL;
}
