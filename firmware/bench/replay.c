/* `pacegate-sim replay`: plays a recording as a live device for the `text` driver. */
#include <getopt.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <unistd.h>

#include "core/memory.h"
#include "firmware/bench/command.h"
#include "firmware/bench/options.h"
#include "firmware/bench/pacer.h"
#include "firmware/bench/pty.h"
#include "formats/channel.h"
#include "formats/recording.h"

#define BATCH_FRAMES 256
#define SAMPLE_TEXT_SIZE sizeof "-2147483647,"
/* Frames go out in small bunches, as from a USB serial adapter, which spares wake-ups. */
#define BUNCH_US (10 * US_PER_MS)

struct replay_options {
    const char *record;
    const char *link;
    struct recording_options file;
    double speed;   /* INFINITY for as fast as the reader takes it */
    double seconds; /* of signal; INFINITY for no limit */
    bool loop;
};

struct replay {
    const struct replay_options *options;
    struct recording *recording;
    struct recording_info info;
    struct pty *pty;
};

static bool take_option(int option, const char *value, struct replay_options *options,
                        struct error *error)
{
    switch (option) {
    case 'p':
        options->link = value;
        return true;
    case 's':
        options->file.signal = value;
        return true;
    case 'r':
        return recording_option_rate(&options->file, value, error);
    case 'u':
        return recording_option_unit(&options->file, value, error);
    case 'l':
        options->loop = true;
        return true;
    case 'x':
        return option_speed(value, &options->speed, error);
    case 't':
        return option_seconds(value, &options->seconds, error);
    default: /* getopt has said what is wrong */
        return false;
    }
}

static bool parse_options(int argc, char **argv, struct replay_options *options,
                          struct error *error)
{
    static const struct option known[] = {
        {"pty", required_argument, NULL, 'p'},     {"speed", required_argument, NULL, 'x'},
        {"loop", no_argument, NULL, 'l'},          {"signal", required_argument, NULL, 's'},
        {"seconds", required_argument, NULL, 't'}, {"rate", required_argument, NULL, 'r'},
        {"unit", required_argument, NULL, 'u'},    {0},
    };
    *options = (struct replay_options){.speed = 1, .seconds = INFINITY};
    for (int option; (option = getopt_long(argc, argv, "", known, NULL)) != -1;)
        if (!take_option(option, optarg, options, error))
            return false;
    if (argc - optind != 1)
        return FAIL(error, "name one recording");
    options->record = argv[optind];
    return options->link || FAIL(error, "--pty LINK is needed: where the port is to appear");
}

/* Prints one value where all the channels have the same. */
static void print_for_channels(const char *key, int digits, const double *values, size_t count)
{
    bool same = true;
    for (size_t i = 1; i < count; i++)
        same = same && values[i] == values[0];
    printf("%s = ", key);
    for (size_t i = 0; i < (same ? 1 : count); i++)
        printf("%s%.*g", i ? ", " : "", digits, values[i]);
    putchar('\n');
}

static void print_settings(const struct recording_info *info, const char *link)
{
    /* Enough for any 32-bit baseline, and for a scale finer than any amplifier's tolerance. */
    enum {
        BASELINE_DIGITS = 10,
        SCALE_DIGITS = 7
    };
    const struct signal_layout *layout = &info->layout;
    double scales[CHANNELS_MAX] = {0};
    double baselines[CHANNELS_MAX] = {0};
    for (size_t i = 0; i < layout->channel_count; i++) {
        scales[i] = fabs(layout->channels[i].uv_per_count);
        baselines[i] = layout->channels[i].baseline;
        if (layout->channels[i].uv_per_count < 0)
            fprintf(stderr, "%s has a negative gain, so a gateway will show it upside down\n",
                    layout->channels[i].name);
        if (layout->channels[i].kind == CHANNEL_OTHER)
            fprintf(stderr, "%s is no ECG, but a gateway will take it for one; see --signal\n",
                    layout->channels[i].name);
    }
    /* The gateway runs in another folder. */
    AUTO_FREE char *folder = link[0] == '/' ? NULL : getcwd(NULL, 0);
    printf("[device %s]\ndriver = text\nport = %s%s%s\nrate_hz = %.10g\n",
           text_is_name(info->name) ? info->name : "replay", folder ? folder : "",
           folder ? "/" : "", link, layout->rate_hz);
    print_for_channels("uv_per_count", SCALE_DIGITS, scales, layout->channel_count);
    print_for_channels("baseline", BASELINE_DIGITS, baselines, layout->channel_count);
    printf("channels = %s\n", channels_list(layout).text);
    fflush(stdout);
}

static bool open_recording(struct replay *replay, struct error *error)
{
    recording_close(replay->recording);
    replay->recording = recording_open_with(replay->options->record, &replay->options->file, error);
    return replay->recording != NULL;
}

/* As recording_read, but starts again at the end when looping. */
static bool read_frames(struct replay *replay, int32_t *frames, size_t capacity, size_t *count,
                        struct error *error)
{
    if (!recording_read(replay->recording, frames, capacity, count, error))
        return false;
    if (*count > 0 || !replay->options->loop)
        return true;
    if (!open_recording(replay, error))
        return false;
    const struct signal_layout *layout = &recording_info(replay->recording)->layout;
    if (layout->channel_count != replay->info.layout.channel_count ||
        layout->rate_hz != replay->info.layout.rate_hz)
        return FAIL(error, "it changed while it was being played");
    return recording_read(replay->recording, frames, capacity, count, error);
}

static enum pty_status send_frames(struct replay *replay, const int32_t *frames, size_t count,
                                   struct error *error)
{
    char text[SAMPLE_TEXT_SIZE * BATCH_FRAMES * CHANNELS_MAX];
    size_t channel_count = replay->info.layout.channel_count;
    size_t size = 0;
    for (size_t i = 0; i < count * channel_count; i++) {
        if (frames[i] == SAMPLE_MISSING)
            text[size++] = '!';
        else
            size += (size_t)snprintf(text + size, SAMPLE_TEXT_SIZE, "%" PRId32, frames[i]);
        text[size++] = (i + 1) % channel_count ? ',' : '\n';
    }
    return pty_write(replay->pty, text, size, error);
}

/* Whatever the reader sends meanwhile is thrown away, so that its writes never block. */
static enum pty_status rest(struct pty *pty, int64_t due_us, struct error *error)
{
    char ignored[256];
    size_t size;
    return pty_read(pty, ignored, sizeof ignored, &size, MAX(due_us, pty_clock_us(pty) + BUNCH_US),
                    error);
}

static enum pty_status play(struct replay *replay, struct error *error)
{
    double rate_hz = replay->info.layout.rate_hz;
    double frames_left = round(replay->options->seconds * rate_hz);
    struct pacer pacer = pacer_start(rate_hz * replay->options->speed, pty_clock_us(replay->pty));
    enum pty_status status = PTY_OK;
    while (status == PTY_OK && frames_left > 0) {
        size_t due =
            pacer_take(&pacer, pty_clock_us(replay->pty), (size_t)fmin(frames_left, BATCH_FRAMES));
        if (due == 0) {
            status = rest(replay->pty, pacer_next_us(&pacer), error);
            continue;
        }
        /* A read comes up short where a loop starts again. */
        for (size_t count; status == PTY_OK && due > 0; due -= count) {
            int32_t frames[BATCH_FRAMES * CHANNELS_MAX];
            if (!read_frames(replay, frames, due, &count, error)) {
                error_prefix(error, "%s", replay->options->record);
                return PTY_FAILED;
            }
            if (count == 0)
                return PTY_OK;
            status = send_frames(replay, frames, count, error);
            frames_left -= (double)count;
        }
    }
    return status;
}

static int run(int argc, char **argv, struct error *error)
{
    struct replay_options options;
    if (!parse_options(argc, argv, &options, error))
        return EXIT_USAGE;
    struct replay replay = {.options = &options};
    if (!open_recording(&replay, error)) {
        error_prefix(error, "%s", options.record);
        return EXIT_FAILURE;
    }
    replay.info = *recording_info(replay.recording);
    replay.pty = pty_open(options.link, error);
    enum pty_status status = PTY_FAILED;
    if (replay.pty) {
        print_settings(&replay.info, options.link);
        status = play(&replay, error);
        if (status == PTY_OK)
            status = pty_drain(replay.pty, error);
        pty_close(replay.pty);
    }
    recording_close(replay.recording);
    return status == PTY_FAILED ? EXIT_FAILURE : EXIT_SUCCESS;
}

const struct sim_command replay_command = {
    .name = "replay",
    .synopsis = "RECORD --pty LINK [--speed N|max] [--loop] [--signal NAME] [--seconds N] "
                "[--rate HZ] [--unit UNIT]",
    .purpose = "play a recording as a live device, and print the settings that fit it",
    .options = "  RECORD         EDF, BDF, CSV, or a WFDB record by its .hea, .dat or bare name\n"
               "  --pty LINK     where the port appears; playing starts when it is opened\n"
               "  --speed N|max  N times real time, or as fast as it is read (default 1)\n"
               "  --loop         start again at the end\n"
               "  --signal NAME  send only this signal (default: all)\n"
               "  --seconds N    stop after this much signal\n" RECORDING_OPTIONS_HELP,
    .run = run,
};
