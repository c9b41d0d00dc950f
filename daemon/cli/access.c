/* `pacegate account` and `pacegate token`. They work on the database, so they need no daemon. */
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "api/holders.h"
#include "api/local_user.h"
#include "daemon/cli/database.h"
#include "daemon/cli/password_prompt.h"
#include "daemon/cli/table.h"
#include "storage/writer.h"

#define ROLES "viewer|clinician|admin"

struct action {
    const char *name;
    writer_job *change; /* NULL for the list, which alone takes no name */
    enum holder_kind kind;
    bool asks_password;
};

static const struct action actions[] = {
    {"create", holder_create, HOLDER_TOKEN, false},
    {"list", NULL, HOLDER_TOKEN, false},
    {"revoke", holder_remove, HOLDER_TOKEN, false},
    {"create", holder_create, HOLDER_ACCOUNT, true},
    {"list", NULL, HOLDER_ACCOUNT, false},
    {"remove", holder_remove, HOLDER_ACCOUNT, false},
    {"password", holder_reset_password, HOLDER_ACCOUNT, true},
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

static void add_row(void *table, const struct holder *holder)
{
    table_add(table, holder->identity.name);
    table_add(table, role_names[holder->identity.role]);
    table_add_time(table, holder->created_us);
    if (holder->identity.expires_us)
        table_add_time(table, holder->identity.expires_us);
    else if (holder->identity.kind == HOLDER_TOKEN)
        table_add(table, "never");
}

static bool list(const struct config *config, enum holder_kind kind, struct error *error)
{
    AUTO_TABLE tokens = TABLE("NAME", "ROLE", "CREATED", "EXPIRES");
    AUTO_TABLE accounts = TABLE("NAME", "ROLE", "CREATED");
    struct table *table = kind == HOLDER_TOKEN ? &tokens : &accounts;
    if (!database_absent(config)) {
        struct db *db = begin(config, DB_READ, error);
        if (!db)
            return false;
        holders_each(db, kind, add_row, table);
        if (!end(db, error))
            return false;
    }
    table_print(table);
    return true;
}

static bool apply(const struct config *config, const struct action *action,
                  const struct identity *identity, struct error *error)
{
    /* Before the database is opened, which may change the user. */
    const struct identity user = local_user(getuid());
    struct holder_change change = {.who = user.name, .holder.identity = *identity};
    if (action->change != holder_create && database_absent(config))
        return FAIL(error, "there is no %s '%s'", holder_kind_names[action->kind], identity->name);
    if (action->asks_password && !password_prompt(change.holder.password_hash, error))
        return false;
    struct db *db = begin(config, DB_WRITE, error);
    if (!db)
        return false;
    action->change(db, &change);
    if (!end(db, error))
        return false;
    if (!change.done)
        return FAIL(error, "%s", change.refusal.message);
    if (*change.token)
        puts(change.token);
    return true;
}

static const struct action *find_action(enum holder_kind kind, const char *name)
{
    for (size_t i = 0; name && i < COUNT_OF(actions); i++)
        if (actions[i].kind == kind && strcmp(name, actions[i].name) == 0)
            return &actions[i];
    return NULL;
}

/* `role` and `expires` are the options, or NULL. */
static bool read_identity(const struct action *action, const char *name, const char *role,
                          const char *expires, struct identity *identity, struct error *error)
{
    bool creates = action->change == holder_create;
    int role_index = role ? text_index(role, role_names, ROLE_COUNT) : -1;
    if (action->change && !text_is_name(name))
        return FAIL(error, "a name is " NAME_RULE);
    if (creates && role_index < 0)
        return FAIL(error, "%s needs --role " ROLES, action->name);
    if (!creates && role)
        return FAIL(error, "%s takes no --role", action->name);
    if (expires && !(creates && action->kind == HOLDER_TOKEN))
        return FAIL(error, "only a new token takes --expires");
    *identity = (struct identity){.role = (enum role)MAX(role_index, 0), .kind = action->kind};
    text_copy(identity->name, sizeof identity->name, name);
    if (!expires || holder_read_expiry(expires, &identity->expires_us, error))
        return true;
    error_prefix(error, "--expires");
    return false;
}

static int run(const struct invocation *invocation, enum holder_kind kind, const char *choices)
{
    static const struct option options[] = {
        {"role", required_argument, NULL, 'r'}, {"expires", required_argument, NULL, 'e'}, {0}};
    const char *role = NULL, *expires = NULL;
    for (int option;
         (option = getopt_long(invocation->argc, invocation->argv, "", options, NULL)) != -1;) {
        if (option != 'r' && option != 'e')
            return EXIT_USAGE;
        *(option == 'r' ? &role : &expires) = optarg;
    }
    const struct action *action = find_action(kind, invocation->argv[optind]);
    if (!action)
        return command_misused(invocation, "say %s", choices);
    if (invocation->argc - optind - 1 != (action->change ? 1 : 0))
        return command_misused(invocation, "%s takes %s name", action->name,
                               action->change ? "one" : "no");
    struct identity identity;
    struct error error;
    if (!read_identity(action, action->change ? invocation->argv[optind + 1] : "", role, expires,
                       &identity, &error))
        return command_misused(invocation, "%s", error.message);

    struct config *config = config_load_without_devices(invocation->config_path, &error);
    bool done = config && (action->change ? apply(config, action, &identity, &error)
                                          : list(config, kind, &error));
    config_free(config);
    return done ? EXIT_SUCCESS : command_failed(&error);
}

static int run_token(const struct invocation *invocation)
{
    return run(invocation, HOLDER_TOKEN, "create, list or revoke");
}

static int run_account(const struct invocation *invocation)
{
    return run(invocation, HOLDER_ACCOUNT, "create, list, remove or password");
}

const struct command token_command = {
    .name = "token",
    .arguments = "create NAME --role " ROLES " [--expires WHEN] | list | revoke NAME",
    .summary = "create, list and revoke programs' tokens for the REST API",
    .details = "  create  prints the token, which cannot be shown again. A viewer may read, a\n"
               "          clinician may also act, and an admin may also manage access.\n"
               "          WHEN is a life such as 90d or 8h, or an RFC 3339 time\n"
               "  list    each token's name, role, creation and expiry\n"
               "  revoke  takes effect at once\n",
    .run = run_token,
};

const struct command account_command = {
    .name = "account",
    .arguments = "create NAME --role " ROLES " | list | remove NAME | password NAME",
    .summary = "manage the accounts with which people sign in",
    .details = "  create    asks for the password, or reads a line of standard input\n"
               "  list      each account's name, role and creation\n"
               "  remove    also ends its sessions\n"
               "  password  sets a new one in the same way, and ends its sessions\n",
    .run = run_account,
};
