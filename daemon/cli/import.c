/* `pacegate import`: stores a recording as a device's past. */
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "api/local_user.h"
#include "daemon/cli/database.h"
#include "daemon/cli/importer.h"
#include "storage/thresholds.h"

/* A live device's signal this recent may not have reached the database yet. */
#define UNSETTLED_S 60

struct choices {
    const char *path, *device;
    int64_t start_us; /* 0 when not given */
    struct recording_options file;
};

static const struct device_config *find_live(const struct config *config, const char *device)
{
    for (size_t i = 0; i < config->device_count; i++)
        if (strcmp(config->devices[i].id, device) == 0)
            return &config->devices[i];
    return NULL;
}

/* Adds the thresholds that were set over REST. */
static bool overlay(struct db *db, const char *device, struct thresholds *thresholds,
                    struct error *error)
{
    db_begin(db);
    const struct threshold_overrides overrides = thresholds_stored(db, device);
    return db_end(db, error) && thresholds_overlay(thresholds, &overrides, error);
}

static bool claim(struct db *db, struct import *import, struct error *error)
{
    db_begin(db);
    bool claimed = imports_claim(db, import, error);
    if (!claimed)
        text_append(error->message, sizeof error->message, "; give another --device or --start");
    return db_end(db, error) && claimed;
}

static bool store(const struct config *config, struct recording *recording, struct import *import,
                  struct error *error)
{
    const struct device_config *live = find_live(config, import->device);
    if (live && import->span.end_us > timestamp_now() - UNSETTLED_S * US_PER_S)
        return FAIL(error,
                    "it ends at %s, and could overlap the live signal of %s; it must end over "
                    "%d s ago, or go to another --device",
                    timestamp_format(import->span.end_us).text, import->device, UNSETTLED_S);
    /* Before database_open, which may change the user. */
    const struct identity user = local_user(getuid());
    struct db *db = database_open(config, DB_WRITE, error);
    struct thresholds thresholds = live ? live->thresholds : thresholds_nominal();
    struct importer *importer = db && overlay(db, import->device, &thresholds, error)
                                    ? importer_new(import, &thresholds, error)
                                    : NULL;
    bool stored = importer && claim(db, import, error);
    if (stored && !import->finished && !importer_run(importer, recording, db, user.name, error)) {
        text_append(error->message, sizeof error->message, "; import it again to go on");
        stored = false;
    }
    if (importer)
        importer_free(importer);
    db_close(db);
    return stored;
}

static bool import_file(const struct config *config, const struct choices *choices,
                        struct error *error)
{
    AUTO_CLOSE_RECORDING struct recording *surveyed =
        recording_open_with(choices->path, &choices->file, error);
    AUTO_CLOSE_RECORDING struct recording *recording =
        surveyed ? recording_open_with(choices->path, &choices->file, error) : NULL;
    if (!recording || !recording_check_ecg(recording, error))
        return false;
    const struct recording_info *info = recording_info(recording);
    if (!choices->start_us && !(info->has_start && info->start_us > 0))
        return FAIL(error, "it does not say when it starts in a known time zone; give --start");
    struct import import = {.device = choices->device,
                            .layout = &info->layout,
                            .span.start_us =
                                choices->start_us ? choices->start_us : info->start_us};
    if (!importer_survey(surveyed, &import, error) || !store(config, recording, &import, error))
        return false;
    printf("%s %s, from %s to %s:", import.finished ? "Already imported into" : "Imported into",
           import.device, timestamp_format(import.span.start_us).text,
           timestamp_format(import.span.end_us).text);
    for (size_t i = 0; i < import.layout->channel_count; i++)
        printf("%s %s", i ? "," : "", import.layout->channels[i].name);
    putchar('\n');
    return true;
}

static int read_choices(const struct invocation *invocation, struct choices *choices)
{
    static const struct option options[] = {
        {"device", required_argument, NULL, 'd'}, {"start", required_argument, NULL, 't'},
        {"signal", required_argument, NULL, 's'}, {"rate", required_argument, NULL, 'r'},
        {"unit", required_argument, NULL, 'u'},   {0},
    };
    const char *start = NULL;
    struct error error;
    for (int option;
         (option = getopt_long(invocation->argc, invocation->argv, "", options, NULL)) != -1;) {
        if (option == 'd')
            choices->device = optarg;
        else if (option == 't')
            start = optarg;
        else if (option == 's')
            choices->file.signal = optarg;
        else if (option != 'r' && option != 'u')
            return EXIT_USAGE;
        else if (!(option == 'r' ? recording_option_rate(&choices->file, optarg, &error)
                                 : recording_option_unit(&choices->file, optarg, &error)))
            return command_misused(invocation, "%s", error.message);
    }
    choices->path = invocation->argv[optind];
    if (optind + 1 != invocation->argc)
        return command_misused(invocation, "name one recording");
    if (!choices->device || !text_is_name(choices->device))
        return command_misused(invocation, "--device takes " NAME_RULE);
    if (start && (!timestamp_parse(start, &choices->start_us) || choices->start_us <= 0))
        return command_misused(invocation,
                               "--start takes a time after 1970, such as 2026-01-31T08:00:00Z");
    return EXIT_SUCCESS;
}

static int run(const struct invocation *invocation)
{
    struct choices choices = {0};
    struct error error;
    int status = read_choices(invocation, &choices);
    if (status != EXIT_SUCCESS)
        return status;
    struct config *config = database_settings(invocation, &error);
    if (!config)
        return command_failed(&error);
    if (!import_file(config, &choices, &error)) {
        error_prefix(&error, "%s", choices.path);
        status = command_failed(&error);
    }
    config_free(config);
    return status;
}

const struct command import_command = {
    .name = "import",
    .arguments = "FILE --device ID [--start TIME] [--signal NAME] [--rate HZ] [--unit UNIT]",
    .summary = "store a recording, with its beats, episodes and trends; raises no alert",
    .details =
        "  --device ID    the device to store it under; a new one is made if need be\n"
        "  --start TIME   of its first sample, as 2026-01-31T08:00:00Z (default: the file's)\n"
        "  --signal NAME  store only this signal (default: all)\n" RECORDING_OPTIONS_HELP,
    .run = run,
};
