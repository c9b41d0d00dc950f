#include "daemon/cli/fleet/watch.h"

#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "core/timestamp.h"
#include "daemon/cli/fleet/expected.h"
#include "daemon/cli/fleet/print.h"
#include "daemon/cli/fleet/receiver.h"
#include "daemon/cli/fleet/screen.h"
#include "daemon/cli/fleet/state_file.h"

#define NOTICES_MAX 4
/* The longest that --once spends on a backlog, or on a broker that stays late. */
#define PATIENCE_US (300 * US_PER_S)
#define TEND_PERIOD_US US_PER_S
/* Refused messages are all counted, but only one in this time is described. */
#define REFUSAL_PERIOD_US (10 * US_PER_S)

struct watch {
    const struct watch_plan *plan;
    struct fleet *fleet;
    struct state_file *state;
    json_t *notices;   /* the latest, unless they are printed as they come */
    bool has_listened; /* under this name, in this run or an earlier one */
    bool state_failing, trouble_told;
    int64_t tend_due_us, refusal_due_us;
};

static volatile sig_atomic_t stopping;

/* Ends the program on the spot if the reader has gone. To return would confirm the message in hand
 * to the broker, which would then never send it again. */
static void flush_event(void)
{
    if (fflush(stdout) == 0 && !ferror(stdout))
        return;
    fprintf(stderr, "pacegate: cannot write the output: %s\n", strerror(errno));
    _exit(EXIT_FAILURE);
}

PRINTF_LIKE(2, 3) static void notify(struct watch *watch, const char *format, ...)
{
    char message[2 * sizeof(struct error)];
    va_list arguments;
    va_start(arguments, format);
    text_vformat(message, sizeof message, format, arguments);
    va_end(arguments);
    text_make_printable(message);
    if (watch->plan->mode == WATCH_EVENTS) {
        print_notice_event(watch->plan->json, message);
        flush_event();
        return;
    }
    if (json_array_size(watch->notices) == NOTICES_MAX)
        json_array_remove(watch->notices, 0);
    json_array_append_new(watch->notices, json_string(message));
}

/* Printed, then saved, then confirmed: a crash between any two repeats it, and never loses it. */
static void on_alert(void *context, const struct fleet_gateway *gateway,
                     const struct fleet_alert *alert, json_t *body)
{
    struct watch *watch = context;
    if (watch->plan->mode == WATCH_EVENTS) {
        print_alert_event(watch->plan->json, gateway, alert, body);
        flush_event();
    }
    state_file_add_alert(watch->state, gateway, alert);
}

static void on_gateway(void *context, const struct fleet_gateway *gateway)
{
    struct watch *watch = context;
    if (watch->plan->mode == WATCH_EVENTS) {
        print_gateway_event(watch->plan->json, watch->fleet, gateway);
        flush_event();
    }
    state_file_add_gateway(watch->state, gateway);
}

static void on_connected(void *context, bool session_resumed)
{
    struct watch *watch = context;
    if (!watch->has_listened)
        notify(watch,
               "Nothing was saved for '%s', so alerts that have ended before now may be missing.",
               watch->plan->name);
    else if (!session_resumed)
        notify(watch, "The broker has lost this session, so alerts that came and went while it "
                      "was not connected are missing.");
    watch->has_listened = true;
}

static void on_hearing(void *context, const char *trouble)
{
    struct watch *watch = context;
    watch->trouble_told = trouble != NULL;
    if (watch->plan->mode == WATCH_EVENTS) {
        print_broker_event(watch->plan->json, trouble);
        flush_event();
    }
}

static void on_refused(void *context, const char *topic, const struct error *cause)
{
    struct watch *watch = context;
    if (timestamp_monotonic() < watch->refusal_due_us)
        return;
    watch->refusal_due_us = timestamp_monotonic() + REFUSAL_PERIOD_US;
    notify(watch, "Refused a message on %.200s: %s (%lld so far).", topic, cause->message,
           (long long)fleet_tally(watch->fleet).refused);
}

/* A disk that fails must not stop the watch. */
static void tend_state(struct watch *watch, bool last)
{
    if (!last && timestamp_monotonic() < watch->tend_due_us)
        return;
    struct error error;
    bool saved = (last ? state_file_rewrite : state_file_tend)(watch->state, &error);
    if (!saved && !watch->state_failing)
        notify(watch, "A restart would forget what comes now: %s.", error.message);
    watch->state_failing = !saved;
    watch->tend_due_us = timestamp_monotonic() + TEND_PERIOD_US;
}

static void stop(int signal_number)
{
    (void)signal_number;
    stopping = 1;
}

static void take_signals(void)
{
    static const int signals[] = {SIGINT, SIGTERM, SIGHUP};
    for (size_t i = 0; i < COUNT_OF(signals); i++)
        sigaction(signals[i], &(struct sigaction){.sa_handler = stop}, NULL);
    sigaction(SIGPIPE, &(struct sigaction){.sa_handler = SIG_IGN}, NULL);
}

static const char *trouble_of(const struct watch *watch, const struct receiver *receiver)
{
    return fleet_is_hearing(watch->fleet) ? NULL : receiver_trouble(receiver);
}

static void listen_until_done(struct watch *watch, struct receiver *receiver)
{
    const enum watch_mode mode = watch->plan->mode;
    const int64_t wait_us = watch->plan->wait_s * US_PER_S;
    const int64_t limit_us = timestamp_monotonic() + wait_us + PATIENCE_US;
    int64_t done_us = INT64_MAX;
    while (!stopping) {
        if (mode == WATCH_SCREEN &&
            !screen_tend(watch->fleet, trouble_of(watch, receiver), watch->notices))
            return;
        receiver_wait(receiver, mode == WATCH_SCREEN ? screen_keyboard() : -1);
        tend_state(watch, false);
        if (receiver_has_failed(receiver) && !watch->trouble_told)
            on_hearing(watch, receiver_trouble(receiver));
        if (mode != WATCH_ONCE)
            continue;
        const int64_t now_us = timestamp_monotonic();
        const bool hearing = fleet_is_hearing(watch->fleet);
        if (hearing)
            done_us = MIN(done_us, now_us + wait_us);
        if (hearing ? now_us >= done_us : receiver_has_failed(receiver) || now_us >= limit_us)
            return;
    }
}

static bool follow(struct watch *watch, const struct broker *broker, struct error *error)
{
    const struct watch_plan *plan = watch->plan;
    struct receiver *receiver =
        receiver_new(broker, plan->name, watch->fleet,
                     (struct receiver_listener){watch, on_connected, on_hearing, on_refused});
    take_signals();
    if (plan->mode == WATCH_SCREEN)
        screen_open();
    listen_until_done(watch, receiver);
    if (plan->mode == WATCH_SCREEN)
        screen_close();
    tend_state(watch, true);
    const char *trouble = plan->mode == WATCH_ONCE ? trouble_of(watch, receiver) : NULL;
    if (plan->mode == WATCH_ONCE)
        print_fleet(plan->json, watch->fleet, trouble, watch->notices);
    if (trouble)
        error_format(error, "cut off from the broker: %s", trouble);
    receiver_free(receiver);
    return !trouble;
}

static bool expect(struct watch *watch, struct error *error)
{
    const char *path = watch->plan->expect_path;
    size_t count;
    if (!expected_load(watch->fleet, path, &count, error))
        return false;
    if (count == 0)
        notify(watch, "%s names no gateway, so one that never speaks will not be missed.", path);
    return true;
}

static bool recall(struct watch *watch, struct error *error)
{
    const struct watch_plan *plan = watch->plan;
    size_t damaged_lines;
    watch->state = state_file_open(plan->state_path, watch->fleet, &damaged_lines, error);
    if (!watch->state)
        return false;
    watch->has_listened = fleet_tally(watch->fleet).gateways > 0;
    for (const char **id = plan->forgotten; *id; id++)
        if (!fleet_forget(watch->fleet, *id))
            notify(watch, "There is no gateway '%s' to forget.", *id);
    if (damaged_lines > 0)
        notify(watch, "Alerts may be forgotten: %s is damaged (lines: %zu).", plan->state_path,
               damaged_lines);
    return (!plan->expect_path || expect(watch, error)) && state_file_rewrite(watch->state, error);
}

bool watch_fleet(const struct watch_plan *plan, const struct broker *broker, struct error *error)
{
    json_auto_t *notices = json_array();
    struct watch watch = {.plan = plan, .notices = notices};
    watch.fleet = fleet_new((struct fleet_listener){&watch, on_alert, on_gateway});
    bool done = recall(&watch, error) && follow(&watch, broker, error);
    if (watch.state)
        state_file_close(watch.state);
    fleet_free(watch.fleet);
    return done;
}
