/* `pacegate analyze`: runs recordings through the analysis that a live device gets. */
#include <getopt.h>
#include <stdio.h>

#include "analysis/analyzer.h"
#include "core/memory.h"
#include "daemon/cli/command.h"
#include "daemon/cli/report.h"
#include "formats/channel.h"
#include "formats/recording.h"

#define CHUNK_FRAMES 1024

static void on_beat(void *report, const struct beat *beat)
{
    report_add_beat(report, beat);
}

static void on_episode(void *report, const struct episode *episode)
{
    if (episode->state != EPISODE_ONGOING)
        report_add_episode(report, episode);
}

static bool check_has_ecg(const struct signal_layout *layout, struct error *error)
{
    for (size_t i = 0; i < layout->channel_count; i++)
        if (layout->channels[i].kind != CHANNEL_OTHER)
            return true;
    return FAIL(error, "no ECG to analyse: by unit or name, %s %s something else",
                channels_list(layout).text, layout->channel_count == 1 ? "is" : "are");
}

static bool analyze(struct recording *recording, struct report *report, struct error *error)
{
    const struct signal_layout *layout = &recording_info(recording)->layout;
    if (!check_has_ecg(layout, error))
        return false;
    const struct thresholds thresholds = thresholds_nominal();
    const struct analyzer_sink sink = {.context = report, .beat = on_beat, .episode = on_episode};
    struct analyzer *analyzer = analyzer_new(layout, &thresholds, sink, error);
    if (!analyzer)
        return false;
    int32_t frames[CHUNK_FRAMES * CHANNELS_MAX];
    int64_t total = 0;
    size_t count;
    bool read;
    while ((read = recording_read(recording, frames, CHUNK_FRAMES, &count, error)) && count > 0) {
        analyzer_feed(analyzer, frames, count);
        total += (int64_t)count;
    }
    analyzer_flush(analyzer);
    report->summary = analyzer_summary(analyzer);
    analyzer_free(analyzer);
    report->duration_s = (double)total / layout->rate_hz;
    return read;
}

/* Prints nothing for a file that fails, even part of the way through. */
static bool analyze_file(const char *path, const char *signal, bool json, struct error *error)
{
    AUTO_CLOSE_RECORDING struct recording *recording = recording_open(path, signal, error);
    if (!recording)
        return false;
    CLEANUP(report_clear) struct report report = {.source = recording_info(recording)};
    if (!analyze(recording, &report, error))
        return false;
    (json ? report_print_json : report_print_summary)(&report);
    fflush(stdout);
    return true;
}

static int run(const struct invocation *invocation)
{
    static const struct option options[] = {
        {"json", no_argument, NULL, 'j'},
        {"signal", required_argument, NULL, 's'},
        {0},
    };
    bool json = false;
    const char *signal = NULL;
    for (int option;
         (option = getopt_long(invocation->argc, invocation->argv, "", options, NULL)) != -1;) {
        if (option == 'j')
            json = true;
        else if (option == 's')
            signal = optarg;
        else
            return EXIT_USAGE;
    }
    if (optind == invocation->argc)
        return command_misused(invocation, "name at least one recording");
    int status = EXIT_SUCCESS;
    for (char **path = invocation->argv + optind; *path; path++) {
        struct error error;
        if (!analyze_file(*path, signal, json, &error)) {
            error_prefix(&error, "%s", *path);
            status = command_failed(&error);
        }
    }
    return status;
}

const struct command analyze_command = {
    .name = "analyze",
    .arguments = "[--json] [--signal NAME] FILE...",
    .summary = "find the beats and episodes in recordings; needs no daemon or settings",
    .details = "  FILE           a WFDB record: its .hea, its .dat, or its name with no extension\n"
               "  --json         a line of JSON for each file, in place of the summary\n"
               "  --signal NAME  use only this signal (default: every ECG signal)\n",
    .run = run,
};
