/* `pacegate-sim record`: the virtual heart's surface ECG as a WFDB record, in simulated time. */
#include <errno.h>
#include <inttypes.h>
#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/text.h"
#include "firmware/bench/command.h"
#include "firmware/bench/heart/waves.h"
#include "firmware/bench/options.h"
#include "firmware/bench/shirt/wearer.h"
#include "formats/export/source.h"

/* The shirt's usual rate, and its scale. */
#define RATE_HZ 250
#define COUNTS_PER_MV 200
/* WFDB's mark for an invalid sample in format 16. */
#define MISSING INT16_MIN
#define GAPS_MAX 16
#define HEART_OPTION_PREFIX "heart_"

struct record_options {
    const char *path, *name; /* without an extension */
    double seconds;
    int64_t leads;
    struct scenario scenario;
    struct period gaps[GAPS_MAX];
    size_t gap_count;
};

/* What a header says of a signal's samples. */
struct lead_summary {
    int32_t first;
    uint16_t checksum;
};

static bool take_option(int option, const char *value, struct record_options *options,
                        struct error *error)
{
    const char *slash;
    switch (option) {
    case 'o':
        slash = strrchr(value, '/');
        options->path = value;
        options->name = slash ? slash + 1 : value;
        return text_is_name(options->name) ||
               FAIL(error, "a record's name has letters, digits, '-' or '_', not '%s'",
                    options->name);
    case 't':
        return option_seconds(value, &options->seconds, error);
    case 'l':
        return (text_to_integer(value, &options->leads) && options->leads >= 1 &&
                options->leads <= SURFACE_LEADS) ||
               FAIL(error, "--leads takes 1 to %d, not '%s'", SURFACE_LEADS, value);
    case 'g':
        if (options->gap_count == GAPS_MAX)
            return FAIL(error, "--gap can be given at most %d times", GAPS_MAX);
        return period_parse(value, "--gap", &options->gaps[options->gap_count++], error);
    default:
        if (option == 'S' && strncmp(value, HEART_OPTION_PREFIX, strlen(HEART_OPTION_PREFIX)) != 0)
            return FAIL(error, "this heart has no pacemaker, so '%s' cannot be set", value);
        return option_scenario(option, value, &options->scenario, error);
    }
}

static bool parse_options(int argc, char **argv, struct record_options *options,
                          struct error *error)
{
    static const struct option known[] = {
        {"out", required_argument, NULL, 'o'},   {"seconds", required_argument, NULL, 't'},
        {"leads", required_argument, NULL, 'l'}, {"gap", required_argument, NULL, 'g'},
        {"seed", required_argument, NULL, 'R'},  {"heart", required_argument, NULL, 'H'},
        {"set", required_argument, NULL, 'S'},   {0},
    };
    *options = (struct record_options){.leads = SURFACE_LEADS, .scenario = scenario_default()};
    for (int option; (option = getopt_long(argc, argv, "", known, NULL)) != -1;)
        if (!take_option(option, optarg, options, error))
            return false;
    return options_are_all(argc, argv, error) &&
           (options->path || FAIL(error, "--out RECORD is needed: where to write")) &&
           (options->seconds > 0 || FAIL(error, "--seconds N is needed: how long to simulate")) &&
           scenario_check(&options->scenario, error);
}

static int64_t frame_count(const struct record_options *options)
{
    return (int64_t)ceil(options->seconds * RATE_HZ);
}

static bool is_in_gap(const struct record_options *options, int64_t time_ms)
{
    for (size_t i = 0; i < options->gap_count; i++)
        if (time_ms >= options->gaps[i].start_ms && time_ms < options->gaps[i].end_ms)
            return true;
    return false;
}

static bool write_samples(FILE *to, const struct record_options *options, struct wearer *wearer,
                          struct lead_summary *summaries, struct error *error)
{
    int64_t frames = frame_count(options);
    for (int64_t frame = 0; frame < frames && !ferror_unlocked(to); frame++) {
        double leads_uv[WEARABLE_LEADS_MAX];
        if (!wearer_read(wearer, frame, RATE_HZ, leads_uv, error))
            return false;
        bool missing = is_in_gap(options, frame * 1000 / RATE_HZ);
        for (int64_t lead = 0; lead < options->leads; lead++) {
            int32_t sample =
                missing ? MISSING : (int32_t)lrint(leads_uv[lead] * (COUNTS_PER_MV / 1000.0));
            put_little_endian(to, sample, sizeof(int16_t));
            summaries[lead].checksum += (uint16_t)sample;
            if (frame == 0)
                summaries[lead].first = sample;
        }
    }
    return true;
}

static void write_header(FILE *to, const struct record_options *options,
                         const struct lead_summary *summaries)
{
    fprintf(to, "%s %d %d %" PRId64 "\n", options->name, (int)options->leads, RATE_HZ,
            frame_count(options));
    for (int64_t lead = 0; lead < options->leads; lead++)
        fprintf(to, "%s.dat 16 %d/mV 16 0 %d %d 0 %s\n", options->name, COUNTS_PER_MV,
                summaries[lead].first, (int16_t)summaries[lead].checksum, surface_lead_names[lead]);
    fputs("# Simulated by pacegate-sim. It comes from no person.\n", to);
}

static bool write_record(const struct record_options *options, struct wearer *wearer,
                         struct error *error)
{
    static const char *const extensions[] = {"dat", "hea"};
    char paths[COUNT_OF(extensions)][PATH_MAX] = {"", ""};
    FILE *files[COUNT_OF(extensions)];
    size_t made = 0;
    for (; made < COUNT_OF(files); made++) {
        text_append(paths[made], PATH_MAX, "%s.%s", options->path, extensions[made]);
        files[made] = fopen(paths[made], "wxe");
        if (!files[made])
            break;
    }
    struct lead_summary summaries[SURFACE_LEADS] = {0};
    bool written = made == COUNT_OF(files)
                       ? write_samples(files[0], options, wearer, summaries, error)
                       : FAIL(error, "cannot create %s: %s", paths[made], strerror(errno));
    if (written)
        write_header(files[1], options, summaries);
    for (size_t i = 0; i < made; i++) {
        bool failed = ferror(files[i]);
        if ((fclose(files[i]) != 0 || failed) && written)
            written = FAIL(error, "cannot write %s: %s", paths[i], strerror(errno));
    }
    for (size_t i = 0; i < made && !written; i++)
        remove(paths[i]);
    return written;
}

static int run(int argc, char **argv, struct error *error)
{
    struct record_options options;
    if (!parse_options(argc, argv, &options, error))
        return EXIT_USAGE;
    struct wearer *wearer = wearer_of_heart(&options.scenario, error);
    if (!wearer)
        return EXIT_USAGE;
    wearer_keep_leads(wearer, (size_t)options.leads);
    bool written = write_record(&options, wearer, error);
    wearer_free(wearer);
    return written ? EXIT_SUCCESS : EXIT_FAILURE;
}

const struct sim_command record_command = {
    .name = "record",
    .synopsis = "--out RECORD --seconds N [OPTION]...",
    .purpose = "write the ECG of a heart without a pacemaker, as a WFDB record",
    .options =
        "  --out RECORD      makes RECORD.hea and RECORD.dat, and never replaces a file\n"
        "  --seconds N       of simulated time\n"
        "  --leads N         the first N of I, II, V1 and V5 (default 4)\n"
        "  --gap WHEN        10-30 or 10+20: in those seconds the electrodes are off\n"
        "  --seed N          of the heart's variation (default 1)\n"
        "  --heart NAME      one of `hearts` (default normal); NAME@SECONDS changes it then\n"
        "  --set NAME=VALUE  an option of the heart, which may end in @SECONDS\n",
    .run = run,
};
