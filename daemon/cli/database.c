#include "daemon/cli/database.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "daemon/cli/data_owner.h"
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

/* A daemon of the older release could store no more signal in the migrated file. */
static struct db *migrate_unless_in_use(const char *folder, struct error *error)
{
    int lock = data_dir_lock(folder, error);
    if (lock < 0) {
        error_prefix(error, "the database is in an older format; restart pacegated first");
        return NULL;
    }
    struct db *db = db_open(folder, DB_WRITE, error);
    close(lock);
    return db;
}

struct db *database_open(const struct config *config, enum db_access access, struct error *error)
{
    if (access == DB_WRITE && !data_owner_create(config->data_dir, error))
        return NULL;
    if (!data_owner_become(config->data_dir, error))
        return NULL;
    if (access == DB_WRITE && db_is_outdated(config->data_dir))
        return migrate_unless_in_use(config->data_dir, error);
    return db_open(config->data_dir, access, error);
}

struct db *database_inspect(const struct config *config, struct error *error)
{
    struct stat status;
    bool borrowing = geteuid() == 0 && stat(config->data_dir, &status) == 0;
    if (borrowing && seteuid(status.st_uid) != 0) {
        error_format(error, "cannot become the owner of %s: %s", config->data_dir, strerror(errno));
        return NULL;
    }
    struct db *db = db_open(config->data_dir, DB_INSPECT, error);
    /* Root may always become itself again. */
    if (borrowing && seteuid(0) != 0)
        abort();
    return db;
}
