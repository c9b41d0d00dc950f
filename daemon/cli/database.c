#include "daemon/cli/database.h"

#include <errno.h>
#include <limits.h>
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
