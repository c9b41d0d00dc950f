/* `pacegate analyze`: runs recordings through the analysis that a live device gets. */
#include <errno.h>
#include <getopt.h>
#include <stdio.h>
#include <string.h>

#include "analysis/analyzer.h"
#include "core/memory.h"
#include "daemon/cli/command.h"
#include "daemon/cli/progress.h"
#include "daemon/cli/report.h"
#include "formats/recording.h"
#include "formats/wfdb/annotations.h"

#define CHUNK_FRAMES 1024

struct choices {
    bool json;
    const char *annotations; /* NULL when not given */
    struct recording_options file;
};

static void on_beat(void *report, const struct beat *beat)
{
    report_add_beat(report, beat);
}

static void on_episode(void *report, const struct episode *episode)
{
    if (episode->state != EPISODE_ONGOING)
        report_add_episode(report, episode);
}

static bool analyze(struct recording *recording, struct report *report, struct error *error)
{
    const struct signal_layout *layout = &recording_info(recording)->layout;
    if (!recording_check_ecg(recording, error))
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
    struct progress progress = progress_begin(report->source->name, report->source->frame_count);
    while ((read = recording_read(recording, frames, CHUNK_FRAMES, &count, error)) && count > 0) {
        analyzer_feed(analyzer, frames, count);
        total += (int64_t)count;
        progress_show(&progress, total);
    }
    progress_end(&progress);
    analyzer_flush(analyzer);
    report->summary = analyzer_summary(analyzer);
    analyzer_free(analyzer);
    report->duration_s = (double)total / layout->rate_hz;
    return read;
}

/* Never over another file, which may be a record's reference labels. */
static bool write_annotations(const struct report *report, const char *path, struct error *error)
{
    FILE *stream = fopen(path, "wbxe");
    if (!stream)
        return FAIL(error, "cannot create %s: %s", path, strerror(errno));
    wfdb_annotations_write(stream, report->source->layout.rate_hz, report->beats,
                           report->beat_count, report->episodes, report->episode_count);
    bool failed = ferror(stream);
    if (fclose(stream) == 0 && !failed)
        return true;
    error_format(error, "cannot write %s: %s", path, strerror(errno));
    remove(path);
    return false;
}

/* Prints nothing for a file that fails, even part of the way through. */
static bool analyze_file(const char *path, const struct choices *choices, struct error *error)
{
    AUTO_CLOSE_RECORDING struct recording *recording =
        recording_open_with(path, &choices->file, error);
    if (!recording)
        return false;
    CLEANUP(report_clear) struct report report = {.source = recording_info(recording)};
    if (!analyze(recording, &report, error))
        return false;
    if (choices->annotations && !write_annotations(&report, choices->annotations, error))
        return false;
    (choices->json ? report_print_json : report_print_summary)(&report);
    fflush(stdout);
    return true;
}

static int run(const struct invocation *invocation)
{
    static const struct option options[] = {
        {"json", no_argument, NULL, 'j'},
        {"signal", required_argument, NULL, 's'},
        {"annotations", required_argument, NULL, 'a'},
        {"rate", required_argument, NULL, 'r'},
        {"unit", required_argument, NULL, 'u'},
        {0},
    };
    struct choices choices = {0};
    struct error error;
    bool understood = true;
    for (int option;
         (option = getopt_long(invocation->argc, invocation->argv, "", options, NULL)) != -1;) {
        if (option == 'j')
            choices.json = true;
        else if (option == 's')
            choices.file.signal = optarg;
        else if (option == 'a')
            choices.annotations = optarg;
        else if (option == 'r')
            understood = recording_option_rate(&choices.file, optarg, &error);
        else if (option == 'u')
            understood = recording_option_unit(&choices.file, optarg, &error);
        else
            return EXIT_USAGE;
        if (!understood)
            return command_misused(invocation, "%s", error.message);
    }
    if (optind == invocation->argc)
        return command_misused(invocation, "name at least one recording");
    if (choices.annotations && optind + 1 < invocation->argc)
        return command_misused(invocation, "--annotations takes one recording at a time");
    int status = EXIT_SUCCESS;
    for (char **path = invocation->argv + optind; *path; path++) {
        if (!analyze_file(*path, &choices, &error)) {
            error_prefix(&error, "%s", *path);
            status = command_failed(&error);
        }
    }
    return status;
}

const struct command analyze_command = {
    .name = "analyze",
    .arguments = "[--json] [--signal NAME] [--rate HZ] [--unit UNIT] [--annotations OUT] FILE...",
    .summary = "find the beats and episodes in recordings; needs no daemon or settings",
    .details =
        "  FILE           EDF, BDF, CSV, or a WFDB record by its .hea, .dat or bare name\n"
        "  --json         a line of JSON for each file, in place of the summary\n"
        "  --signal NAME  use only this signal (default: every ECG signal)\n" RECORDING_OPTIONS_HELP
        "  --annotations OUT\n"
        "                 also write a WFDB annotation file, which must not exist yet\n",
    .run = run,
};
