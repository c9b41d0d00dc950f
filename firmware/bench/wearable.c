/* `pacegate-sim wearable`: the ECG shirt as a live device on a serial port. */
#include <limits.h>
#include <math.h>
#include <stdlib.h>

#include "core/text.h"
#include "firmware/bench/command.h"
#include "firmware/bench/key_file.h"
#include "firmware/bench/options.h"
#include "firmware/bench/serve.h"
#include "firmware/bench/shirt/worn.h"

#define SERIAL "SHIRT-1"
#define USUAL_RATE_HZ 250
#define USUAL_LINK_BYTES_PER_S 11520

struct wearable_options {
    const char *port, *record;
    char key_file[PATH_MAX];
    double speed, seconds;
    int64_t rate_hz, link_bytes_per_s; /* the rate is 0 unless given */
    struct scenario scenario;
    bool heart_given;
    const char *events[HAPPENINGS_MAX]; /* read once the leads are known */
    struct worn_options worn;
};

static bool take_whole(const char *name, const char *text, int least, int most, int64_t *value,
                       struct error *error)
{
    return (text_to_integer(text, value) && *value >= least && *value <= most) ||
           FAIL(error, "%s takes a whole number from %d to %d, not '%s'", name, least, most, text);
}

static bool take_option(int option, const char *value, struct wearable_options *options,
                        struct error *error)
{
    switch (option) {
    case 'p':
        options->port = value;
        return true;
    case 'c':
        options->record = value;
        return true;
    case 'k':
        text_copy(options->key_file, sizeof options->key_file, value);
        return key_file_read(value, options->worn.link.key, error);
    case 'r':
        return take_whole("--rate", value, WEARABLE_RATE_MIN_HZ, WEARABLE_RATE_MAX_HZ,
                          &options->rate_hz, error);
    case 'l':
        return take_whole("--link-rate", value, 1, WORN_LINK_BYTES_PER_S_MAX,
                          &options->link_bytes_per_s, error);
    case 'x':
        return option_speed(value, &options->speed, error);
    case 't':
        return option_seconds(value, &options->seconds, error);
    case 'e':
        if (options->worn.happening_count == HAPPENINGS_MAX)
            return FAIL(error, "--event can be given at most %d times", HAPPENINGS_MAX);
        options->events[options->worn.happening_count++] = value;
        return true;
    default:
        options->heart_given = true;
        return option_scenario(option, value, &options->scenario, error);
    }
}

static bool parse_options(int argc, char **argv, struct wearable_options *options,
                          struct error *error)
{
    static const struct option known[] = {
        {"pty", required_argument, NULL, 'p'},
        {"key-file", required_argument, NULL, 'k'},
        {"heart", required_argument, NULL, 'H'},
        {"seed", required_argument, NULL, 'R'},
        {"record", required_argument, NULL, 'c'},
        {"rate", required_argument, NULL, 'r'},
        {"link-rate", required_argument, NULL, 'l'},
        {"speed", required_argument, NULL, 'x'},
        {"seconds", required_argument, NULL, 't'},
        {"event", required_argument, NULL, 'e'},
        {0},
    };
    *options = (struct wearable_options){
        .speed = 1,
        .seconds = SCENARIO_SECONDS_MAX,
        .link_bytes_per_s = USUAL_LINK_BYTES_PER_S,
        .scenario = scenario_default(),
        .worn.link = {.serial = SERIAL, .line_clock_ms = serve_real_clock_ms}};
    for (int option; (option = getopt_long(argc, argv, "", known, NULL)) != -1;)
        if (!take_option(option, optarg, options, error))
            return false;
    if (options->record && options->heart_given)
        return FAIL(error, "--record takes the place of the heart, so --heart and --seed cannot go "
                           "with it");
    return options_are_all(argc, argv, error) &&
           (options->port || FAIL(error, "--pty LINK is needed: where the port is to appear"));
}

/* What was asked for, or what a recording has, is never changed unasked. */
static bool choose_rate(struct wearable_options *options, struct error *error)
{
    struct worn_options *worn = &options->worn;
    uint8_t leads = 0;
    while (wearer_lead_name(worn->wearer, leads))
        leads++;
    int64_t clean_hz = rate_limit_hz(worn->link_bytes_per_s, leads, SAMPLE_BITS_CLEAN);
    int64_t any_hz = rate_limit_hz(worn->link_bytes_per_s, leads, SAMPLE_BITS_ANY);
    int64_t rate_hz = options->rate_hz ? options->rate_hz : llround(wearer_rate_hz(worn->wearer));
    if (rate_hz == 0)
        rate_hz = MIN(any_hz, USUAL_RATE_HZ);
    rate_hz = MAX(rate_hz, WEARABLE_RATE_MIN_HZ);
    if (clean_hz == 0)
        return FAIL(error, "%u bytes/s cannot carry %d leads even at %d Hz", worn->link_bytes_per_s,
                    leads, WEARABLE_RATE_MIN_HZ);
    if (rate_hz > clean_hz)
        return FAIL(error, "%u bytes/s cannot carry %d leads at %d Hz; give a --rate of up to %d",
                    worn->link_bytes_per_s, leads, (int)rate_hz, (int)clean_hz);
    worn->rate_hz = (uint16_t)rate_hz;
    return true;
}

static int wear(struct wearable_options *options, struct error *error)
{
    struct worn_options *worn = &options->worn;
    worn->link_bytes_per_s = (uint32_t)options->link_bytes_per_s;
    worn->end_ms = llround(options->seconds * 1000);
    for (size_t i = 0; i < worn->happening_count; i++)
        if (!happening_parse(options->events[i], worn->wearer, &worn->happenings[i], error))
            return EXIT_USAGE;
    if (!choose_rate(options, error))
        return EXIT_USAGE;
    if (!options->key_file[0] &&
        !key_file_beside(options->port, options->key_file, worn->link.key, error))
        return EXIT_FAILURE;
    struct service service = {.protocol = &worn_protocol,
                              .device = worn_open(worn, error),
                              .speed = options->speed,
                              .end_ms = WORN_OVER_MS};
    if (!service.device)
        return EXIT_FAILURE;
    enum pty_status status = serve_on(&service, "shirt", options->port, options->key_file, error);
    worn_protocol.close(service.device);
    return status == PTY_FAILED || error->message[0] ? EXIT_FAILURE : EXIT_SUCCESS;
}

static int run(int argc, char **argv, struct error *error)
{
    struct wearable_options options;
    if (!parse_options(argc, argv, &options, error))
        return EXIT_USAGE;
    options.worn.wearer = options.record ? wearer_of_record(options.record, error)
                                         : wearer_of_heart(&options.scenario, error);
    int status = options.worn.wearer ? wear(&options, error) : EXIT_FAILURE;
    wearer_free(options.worn.wearer);
    return status;
}

const struct sim_command wearable_command = {
    .name = "wearable",
    .synopsis = "--pty LINK [--key-file F] [--heart NAME | --record RECORD] [OPTION]...",
    .purpose = "run the ECG shirt as a live device, and print the settings that fit it",
    .options =
        "  --pty LINK         where the port appears; time starts when a gateway listens\n"
        "  --key-file F       64 hex digits (default LINK.key, which is made if need be)\n"
        "  --heart NAME       one of `hearts` (default normal); NAME@SECONDS changes it then\n"
        "  --seed N           of the heart's variation (default 1)\n"
        "  --record RECORD    up to four ECG signals of a recording, as 512 + uV / 5 in 10 bits\n"
        "  --rate HZ          default: the recording's; or 250, or less to fit the line\n"
        "  --link-rate BYTES  that the line carries in a second (default 11520)\n"
        "  --speed N|max      N times real time, or as fast as the gateway follows (default 1)\n"
        "  --seconds N        stop after this much signal, once the gateway has it all\n"
        "  --event NAME@WHEN  off, off:LEAD, button, spo2:PERCENT (0: no reading),\n"
        "                     battery:PERCENT or out-of-range; at 10, 10-30 or 10+20 seconds\n",
    .run = run,
};
