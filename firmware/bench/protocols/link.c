/* The firmware with its telemetry, on the rig. All that it sends comes from firmware/implant. */
#include <sodium.h>
#include <string.h>

#include "core/memory.h"
#include "firmware/bench/protocols/protocol.h"
#include "firmware/bench/retained.h"
#include "firmware/implant/implant.h"

/* More than a step's beats and check; what is rarer has the log's reserve. */
#define STEP_EVENT_BYTES_MAX 96

/* What outlasts the simulator. */
struct kept {
    int64_t now_ms;
    struct settings settings;
    uint8_t log[];
};

struct simulated_implant {
    struct link_options options;
    struct rig *rig;
    struct implant_setup setup;
    struct implant implant;
    bool started; /* false while the rig catches up with the retained time */
    struct kept *kept;
    struct retained *retained; /* NULL without a file */
    uint8_t *sent;
    size_t sent_size;
};

static bool in_range(const struct simulated_implant *device)
{
    int64_t now_ms = rig_now_ms(device->rig);
    for (size_t i = 0; i < device->options.absence_count; i++) {
        const struct period *absence = &device->options.absences[i];
        if (now_ms >= absence->start_ms && now_ms < absence->end_ms)
            return false;
    }
    return true;
}

static void on_boot(void *context, struct pacemaker *pacemaker, const struct hardware *hardware)
{
    struct simulated_implant *device = context;
    device->setup.pacemaker = pacemaker;
    device->setup.hardware = hardware;
    if (device->started)
        implant_start(&device->implant, &device->setup);
}

static void on_marker(void *context, enum marker marker, int64_t time_ms)
{
    struct simulated_implant *device = context;
    (void)time_ms;
    if (device->started)
        implant_marker(&device->implant, marker);
}

static void on_check(void *context, const struct check *check)
{
    struct simulated_implant *device = context;
    if (device->started)
        implant_check(&device->implant, check);
}

static void on_samples(void *context, const int16_t (*samples_uv)[CHAMBER_COUNT], size_t count)
{
    struct simulated_implant *device = context;
    if (device->started)
        implant_electrogram(&device->implant, samples_uv, count, rig_clock_ms(device->rig));
}

/* Between steps the line takes nothing, and the endpoint tries again. */
static size_t on_uart(void *context, const uint8_t *bytes, size_t count)
{
    struct simulated_implant *device = context;
    if (!device->sent)
        return 0;
    if (!in_range(device))
        return count;
    count = MIN(count, PROTOCOL_STEP_BYTES_MAX - device->sent_size);
    memcpy(device->sent + device->sent_size, bytes, count);
    device->sent_size += count;
    return count;
}

static void draw_random(void *context, uint8_t *bytes, size_t count)
{
    (void)context;
    randombytes_buf(bytes, count);
}

static void receive(void *context, const uint8_t *bytes, size_t count)
{
    struct simulated_implant *device = context;
    if (count > 0 && in_range(device))
        implant_receive(&device->implant, bytes, count, rig_clock_ms(device->rig));
}

static size_t idle(void *context, uint8_t sent[PROTOCOL_STEP_BYTES_MAX])
{
    struct simulated_implant *device = context;
    device->sent = sent;
    device->sent_size = 0;
    implant_poll(&device->implant);
    device->sent = NULL;
    return device->sent_size;
}

static size_t step(void *context, uint8_t sent[PROTOCOL_STEP_BYTES_MAX])
{
    struct simulated_implant *device = context;
    rig_run(device->rig, rig_now_ms(device->rig) + PROTOCOL_STEP_MS);
    return idle(device, sent);
}

static bool is_followed(void *context)
{
    const struct simulated_implant *device = context;
    return !in_range(device) ||
           link_endpoint_keeps_up(&device->implant.endpoint, STEP_EVENT_BYTES_MAX);
}

static bool has_delivered(void *context)
{
    struct simulated_implant *device = context;
    return link_endpoint_is_empty(&device->implant.endpoint);
}

static void save(void *context)
{
    struct simulated_implant *device = context;
    device->kept->now_ms = rig_now_ms(device->rig);
    device->kept->settings = *pacemaker_settings(device->setup.pacemaker);
    if (device->retained)
        retained_save(device->retained, device->kept);
}

static int64_t now_ms(void *context)
{
    return rig_now_ms(((struct simulated_implant *)context)->rig);
}

/* Runs the scenario unheard to where it stopped, and loses what a restart loses: the counts and the
 * stored electrogram. Unless it was programmed, pacing then goes on as if it had never stopped. */
static void resume(struct simulated_implant *device)
{
    struct pacemaker *pacemaker = device->setup.pacemaker;
    const struct settings *settings = &device->kept->settings;
    rig_run(device->rig, device->kept->now_ms);
    egm_release(&pacemaker->egm);
    pacemaker->diagnostics =
        (struct diagnostics){.mode_switched = pacemaker->diagnostics.mode_switched};
    diagnostics_resume(&pacemaker->diagnostics,
                       pacemaker_time_ms(pacemaker, rig_clock_ms(device->rig)));
    device->started = true;
    if (memcmp(settings, pacemaker_settings(pacemaker), sizeof *settings) == 0)
        implant_start(&device->implant, &device->setup);
    else
        rig_restart(device->rig, settings);
}

static void close_device(void *context)
{
    struct simulated_implant *device = context;
    rig_free(device->rig);
    retained_close(device->retained);
    free(device->kept);
    free(device);
}

static bool start(struct simulated_implant *device, struct scenario scenario, struct error *error)
{
    const struct link_options *options = &device->options;
    size_t size = sizeof *device->kept + options->buffer_bytes;
    device->kept = memory_new(1, size);
    if (sodium_init() < 0)
        return FAIL(error, "cannot start libsodium");
    if (options->memory_file &&
        !(device->retained = retained_open(options->memory_file, device->kept, size, error)))
        return false;
    device->setup = (struct implant_setup){.context = options->clock_context,
                                           .serial = options->serial,
                                           .key = options->key,
                                           .random = draw_random,
                                           .line_clock_ms = options->line_clock_ms,
                                           .clock_runs_on = true,
                                           .log_memory = device->kept->log,
                                           .log_size = options->buffer_bytes};
    device->started = device->kept->now_ms == 0;
    scenario.records_electrogram = true;
    device->rig = rig_new(&scenario,
                          (struct rig_listener){.context = device,
                                                .marker = on_marker,
                                                .uart = on_uart,
                                                .boot = on_boot,
                                                .check = on_check,
                                                .samples = on_samples},
                          error);
    if (device->rig && !device->started)
        resume(device);
    return device->rig != NULL;
}

static void *open_device(const struct scenario *scenario, const struct link_options *options,
                         struct error *error)
{
    struct simulated_implant *device = memory_new(1, sizeof *device);
    device->options = *options;
    if (start(device, *scenario, error))
        return device;
    close_device(device);
    return NULL;
}

const struct protocol link_protocol = {
    .name = "link",
    .default_mode = MODE_DDD,
    .open = open_device,
    .close = close_device,
    .receive = receive,
    .step = step,
    .now_ms = now_ms,
    .idle = idle,
    .is_followed = is_followed,
    .has_delivered = has_delivered,
    .save = save,
};
