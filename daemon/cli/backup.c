/* `pacegate backup` and `pacegate restore`. FILE is reached as the user who runs the command, and
 * the database as its owner. */
#include "storage/backup.h"

#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "daemon/cli/data_owner.h"
#include "daemon/cli/database.h"
#include "daemon/data_dir.h"
#include "storage/aside.h"

/* NULL once it has said what is wrong. */
static const char *read_arguments(const struct invocation *invocation, const struct option *options)
{
    for (int option;
         (option = getopt_long(invocation->argc, invocation->argv, "", options, NULL)) != -1;)
        if (option != 0)
            return NULL;
    const char *path = optind < invocation->argc ? invocation->argv[optind++] : "";
    if (!*path)
        command_misused(invocation, "name the backup's file");
    return *path && command_no_more(invocation) ? path : NULL;
}

static bool back_up(const struct config *config, const char *path, bool overwrite,
                    struct error *error)
{
    if (database_absent(config))
        return FAIL(error, "nothing is stored in %s yet", config->data_dir);
    struct db *db = database_inspect(config, error);
    bool written = db && backup_write(db, path, overwrite, error);
    db_close(db);
    return written;
}

static int run_backup(const struct invocation *invocation)
{
    int overwrite = false;
    const struct option options[] = {{"overwrite", no_argument, &overwrite, true}, {0}};
    const char *path = read_arguments(invocation, options);
    if (!path)
        return EXIT_USAGE;
    struct error error;
    struct config *config = database_settings(invocation, &error);
    bool written = config && back_up(config, path, overwrite, &error);
    config_free(config);
    if (!written)
        return command_failed(&error);
    printf("Wrote and checked %s\n", path);
    return EXIT_SUCCESS;
}

static bool restore(const struct config *config, struct db *backup, struct error *error)
{
    const char *folder = config->data_dir;
    if (!data_owner_create(folder, error) || !data_owner_become(folder, error))
        return false;
    int lock = data_dir_lock(folder, error), aside;
    if (lock < 0) {
        error_prefix(error, "a restore needs the gateway stopped");
        return false;
    }
    bool restored = backup_restore(backup, folder, &aside, error);
    close(lock);
    if (restored)
        printf("Restored %s/" DB_FILE_NAME "\n", folder);
    if (restored && aside)
        printf("The former database is kept beside it as " ASIDE_NAME_FORMAT "\n", aside);
    return restored;
}

static int run_restore(const struct invocation *invocation)
{
    const char *path = read_arguments(invocation, (const struct option[]){{0}});
    if (!path)
        return EXIT_USAGE;
    struct error error;
    struct config *config = database_settings(invocation, &error);
    struct db *backup = config ? backup_open(path, &error) : NULL;
    bool restored = backup && restore(config, backup, &error);
    db_close(backup);
    config_free(config);
    return restored ? EXIT_SUCCESS : command_failed(&error);
}

const struct command backup_command = {
    .name = "backup",
    .arguments = "FILE [--overwrite]",
    .summary = "copy the database to one file, also while the gateway runs",
    .details = "The copy is of one moment, is checked, and can be read by its owner alone.\n"
               "It holds the patient's data, unencrypted.\n\n"
               "  --overwrite  replace FILE, once the new copy is complete\n",
    .run = run_backup,
};

const struct command restore_command = {
    .name = "restore",
    .arguments = "FILE",
    .summary = "put a backup in the database's place, while the gateway is stopped",
    .details = "The former database is kept beside it. Tokens and accounts are those of the\n"
               "backup, and clients of the change feed must start afresh.\n",
    .run = run_restore,
};
