/* `pacegate token`: the REST API's tokens. It works on the database, so it needs no daemon. */
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "core/timestamp.h"
#include "daemon/cli/database.h"
#include "daemon/cli/table.h"
#include "storage/tokens.h"

#define ROLES "viewer|clinician|admin"

struct action {
    const char *name;
    bool takes_name, takes_role;
    bool (*run)(const struct config *, const struct identity *, struct error *);
};

static struct db *begin(const struct config *config, enum db_access access, struct error *error)
{
    struct db *db = database_open(config, access, error);
    if (db)
        db_begin(db);
    return db;
}

static bool end(struct db *db, struct error *error)
{
    bool committed = db_end(db, error);
    db_close(db);
    return committed;
}

static bool create(const struct config *config, const struct identity *identity,
                   struct error *error)
{
    char token[TOKEN_SIZE];
    struct db *db = begin(config, DB_WRITE, error);
    if (!db)
        return false;
    bool created = tokens_create(db, identity, timestamp_now(), token);
    if (!end(db, error))
        return false;
    if (!created)
        return FAIL(error, "there is already a token '%s'; revoke it, or pick another name",
                    identity->name);
    puts(token);
    return true;
}

static void add_token(void *table, const struct identity *identity, int64_t created_us)
{
    table_add(table, identity->name);
    table_add(table, role_names[identity->role]);
    table_add_time(table, created_us);
}

static bool list(const struct config *config, const struct identity *unused, struct error *error)
{
    (void)unused;
    AUTO_TABLE table = TABLE("NAME", "ROLE", "CREATED");
    if (!database_absent(config)) {
        struct db *db = begin(config, DB_READ, error);
        if (!db)
            return false;
        tokens_each(db, add_token, &table);
        if (!end(db, error))
            return false;
    }
    table_print(&table);
    return true;
}

static bool withdraw(const struct config *config, const struct identity *identity,
                     struct error *error)
{
    bool found = false;
    if (!database_absent(config)) {
        struct db *db = begin(config, DB_WRITE, error);
        if (!db)
            return false;
        found = tokens_revoke(db, identity->name);
        if (!end(db, error))
            return false;
    }
    return found || FAIL(error, "there is no token '%s'", identity->name);
}

static const struct action actions[] = {
    {"create", true, true, create},
    {"list", false, false, list},
    {"revoke", true, false, withdraw},
};

static const struct action *find_action(const char *name)
{
    for (size_t i = 0; name && i < COUNT_OF(actions); i++)
        if (strcmp(name, actions[i].name) == 0)
            return &actions[i];
    return NULL;
}

static int run(const struct invocation *invocation)
{
    static const struct option options[] = {{"role", required_argument, NULL, 'r'}, {0}};
    const char *role = NULL;
    for (int option;
         (option = getopt_long(invocation->argc, invocation->argv, "", options, NULL)) != -1;) {
        if (option != 'r')
            return EXIT_USAGE;
        role = optarg;
    }
    const struct action *action = find_action(invocation->argv[optind]);
    if (!action)
        return command_misused(invocation, "say create, list or revoke");
    if (invocation->argc - optind - 1 != action->takes_name)
        return command_misused(invocation, "%s takes %s name", action->name,
                               action->takes_name ? "one" : "no");
    const char *name = action->takes_name ? invocation->argv[optind + 1] : "";
    if (action->takes_name && !text_is_name(name))
        return command_misused(invocation, "a token's name is " NAME_RULE);
    int role_index = role ? text_index(role, role_names, ROLE_COUNT) : -1;
    if (action->takes_role && role_index < 0)
        return command_misused(invocation, "%s needs --role " ROLES, action->name);
    if (!action->takes_role && role)
        return command_misused(invocation, "%s takes no --role", action->name);

    struct identity identity = {.role = (enum role)MAX(role_index, 0)};
    text_copy(identity.name, sizeof identity.name, name);
    struct error error;
    struct config *config = database_settings(invocation, &error);
    bool done = config && action->run(config, &identity, &error);
    config_free(config);
    return done ? EXIT_SUCCESS : command_failed(&error);
}

const struct command token_command = {
    .name = "token",
    .arguments = "create NAME --role " ROLES " | list | revoke NAME",
    .summary = "create, list and revoke the REST API's tokens",
    .details = "  create  prints the token, which cannot be shown again; a viewer may read, and a\n"
               "          clinician or an admin may also acknowledge alerts\n"
               "  list    each token's name, role and time of creation\n"
               "  revoke  takes effect at once\n",
    .run = run,
};
