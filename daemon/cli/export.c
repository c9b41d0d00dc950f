/* `pacegate export`: writes a device's data in one of the formats that clinics take. */
#include <errno.h>
#include <fcntl.h>
#include <getopt.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "daemon/cli/client.h"
#include "formats/json_records.h"

struct output {
    const char *path; /* NULL for standard output */
    int file;
    bool created, begun;
};

static bool cannot_write(const struct output *output, struct error *error)
{
    return FAIL(error, "cannot write %s: %s", output->path ? output->path : "the output",
                strerror(errno));
}

/* Before the request, since reading the database without the daemon gives up root. A file that is
 * there stays as it is until there is something to put in its place. */
static bool open_output(struct output *output, struct error *error)
{
    if (!output->path)
        return true;
    output->file = open(output->path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, S_IRUSR | S_IWUSR);
    output->created = output->file >= 0;
    if (!output->created && errno == EEXIST)
        output->file = open(output->path, O_WRONLY | O_CLOEXEC);
    return output->file >= 0 || cannot_write(output, error);
}

static bool write_output(void *context, const char *bytes, size_t size, struct error *error)
{
    struct output *output = context;
    /* EINVAL is what a pipe or a device says. */
    if (output->path && !output->begun && ftruncate(output->file, 0) != 0 && errno != EINVAL)
        return cannot_write(output, error);
    output->begun = true;
    while (size > 0) {
        ssize_t count = write(output->file, bytes, size);
        if (count < 0 && errno != EINTR)
            return cannot_write(output, error);
        bytes += MAX(count, 0);
        size -= (size_t)MAX(count, 0);
    }
    return true;
}

static bool download(const struct invocation *invocation, const char *path, json_t *query,
                     struct output *output, struct error *error)
{
    const struct client_request request = {
        .method = "GET", .path = path, .query = query, .sink = {write_output, output}};
    AUTO_CLIENT client = {0};
    if (!client_open(&client, invocation, CLIENT_NEEDS_DATA, error) || !open_output(output, error))
        return false;
    bool done = client_download(&client, &request, error);
    if (output->path && close(output->file) != 0 && done)
        done = cannot_write(output, error);
    if (!done && output->path && output->created)
        unlink(output->path);
    return done;
}

static int run(const struct invocation *invocation)
{
    /* Each 'q' is the query parameter of that name. */
    static const struct option options[] = {
        {"format", required_argument, NULL, 'q'},
        {"from", required_argument, NULL, 'q'},
        {"to", required_argument, NULL, 'q'},
        {"channel", required_argument, NULL, 'q'},
        {"alert", required_argument, NULL, 'a'},
        {"no-signal", no_argument, NULL, 'n'},
        {"output", required_argument, NULL, 'o'},
        {"era", required_argument, NULL, 'q'},
        {0},
    };
    json_auto_t *query = json_object();
    const char *alert = NULL;
    struct output output = {.file = STDOUT_FILENO};
    for (int option, index;
         (option = getopt_long(invocation->argc, invocation->argv, "o:", options, &index)) != -1;) {
        if (option == 'o')
            output.path = optarg;
        else if (option == 'a')
            alert = optarg;
        else if (option == 'n')
            json_object_set_new(query, "signal", json_string("false"));
        else if (option != 'q')
            return EXIT_USAGE;
        else if (*optarg)
            json_object_set_new(query, options[index].name, json_words(optarg));
    }
    if (alert && (invocation->argc > optind || json_object_size(query)))
        return command_misused(invocation, "--alert takes no device, and no option but --output");
    if (!alert && invocation->argc - optind != 1)
        return command_misused(invocation, "name one device");
    if (!alert && !json_object_get(query, "format"))
        return command_misused(invocation, "say which --format is wanted");
    if (!output.path && isatty(STDOUT_FILENO))
        return command_misused(invocation, "name a file with --output, or redirect the output");
    char path[3 * NAME_SIZE];
    if (alert)
        text_format(path, sizeof path, API_PREFIX "/alerts/%s/report", alert);
    else
        text_format(path, sizeof path, API_PREFIX "/devices/%s/export", invocation->argv[optind]);
    struct error error;
    return download(invocation, path, query, &output, &error) ? EXIT_SUCCESS
                                                              : command_failed(&error);
}

const struct command export_command = {
    .name = "export",
    .arguments = "DEVICE --format FORMAT [--from TIME] [--to TIME] [--output FILE] [OPTION]...",
    .summary = "write a device's data as a file for a clinic",
    .details = "  --format FORMAT    edf, wfdb, csv, fhir, hl7 or pdf\n"
               "  --from, --to TIME  as 2026-01-31T08:00:00Z; by default the last hour of signal,\n"
               "                     and the latest interrogation; for pdf, the last 90 days\n"
               "  --channel NAMES    only these channels, split by commas\n"
               "  --era N            which of the times that repeat where the clock was set back\n"
               "  --no-signal        a FHIR bundle without the waveforms\n"
               "  --alert ID         that alert's PDF report, in place of DEVICE and --format\n"
               "  -o, --output FILE  in place of standard output\n",
    .run = run,
};
