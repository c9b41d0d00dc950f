#include "daemon/cli/database.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "daemon/cli/data_owner.h"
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

struct db *database_open(const struct config *config, enum db_access access, struct error *error)
{
    if (access == DB_WRITE && !data_owner_create(config->data_dir, error))
        return NULL;
    return data_owner_become(config->data_dir, error) ? db_open(config->data_dir, access, error)
                                                      : NULL;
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
