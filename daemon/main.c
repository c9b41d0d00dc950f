/* pacegated: reads its arguments and settings, and runs the gateway until a signal stops it. */
#include <getopt.h>
#include <malloc.h>
#include <signal.h>
#include <sodium.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <systemd/sd-daemon.h>

#include "config/tls_files.h"
#include "core/log.h"
#include "core/timestamp.h"
#include "daemon/broker_settings.h"
#include "daemon/gateway.h"
#include "transports/drivers/driver.h"

/* glibc would give each HTTP thread an arena of its own, and keep them all. */
#define MALLOC_ARENAS 2
/* glibc's own first value. Left alone it rises, and a request's buffers then stay resident. */
#define MALLOC_MAP_FROM_BYTES (128 << 10)
/* Free pages in the middle of the heap go back to the kernel only when glibc is asked. */
#define MALLOC_TRIM_EVERY_US (60 * US_PER_S)

struct requests {
    bool stop, reload;
};

static int print_usage(FILE *to, int status)
{
    fputs("Usage: pacegated [--config FILE] [--check]\n\n"
          "Runs the gateway until SIGTERM or SIGINT. SIGHUP reloads the settings.\n\n"
          "  --config FILE  the settings (default " CONFIG_DEFAULT_PATH ")\n"
          "  --check        only check the settings and the certificates\n"
          "  --help         this text\n"
          "  --version      the version\n",
          to);
    return status;
}

static int on_signal(sd_event_source *source, const struct signalfd_siginfo *signal, void *context)
{
    (void)source;
    struct requests *requests = context;
    *(signal->ssi_signo == SIGHUP ? &requests->reload : &requests->stop) = true;
    return 0;
}

/* Before any thread starts, since threads inherit the mask. */
static bool catch_signals(sd_event *loop, struct requests *requests, struct error *error)
{
    static const int caught[] = {SIGTERM, SIGINT, SIGHUP};
    signal(SIGPIPE, SIG_IGN);
    /* A file size limit then shows as a failed write, which is survived. */
    signal(SIGXFSZ, SIG_IGN);
    for (size_t i = 0; i < COUNT_OF(caught); i++) {
        sigset_t set;
        sigemptyset(&set);
        sigaddset(&set, caught[i]);
        sigprocmask(SIG_BLOCK, &set, NULL);
        int code = sd_event_add_signal(loop, NULL, caught[i], on_signal, requests);
        if (code < 0)
            return FAIL(error, "cannot catch signals: %s", strerror(-code));
    }
    return true;
}

/* An editor that is caught in mid-save leaves an empty file, which would remove every device. */
static struct config *load_again(const char *path, struct error *error)
{
    struct stat status;
    if (stat(path, &status) == 0 && status.st_size == 0) {
        error_format(error, "%s is empty", path);
        return NULL;
    }
    return config_load(path, driver_specs(), error);
}

static void log_warnings(const struct config *config)
{
    for (size_t i = 0; i < config->warning_count; i++)
        log_warning("%s", config->warnings[i].message);
}

static void reload(struct gateway *gateway, const char *path)
{
    struct error error;
    sd_notify(false, "RELOADING=1");
    struct config *config = load_again(path, &error);
    if (config)
        log_warnings(config);
    if (config && gateway_reload(gateway, config, &error)) {
        log_info("reloaded %s", path);
        sd_notify(false, "READY=1\nSTATUS=");
        return;
    }
    log_error("reload refused: %s; the former settings stay", error.message);
    /* A line break in the cause would begin another order to systemd. */
    sd_notifyf(false, "READY=1\nSTATUS=Reload refused: %.*s", (int)strcspn(error.message, "\n"),
               error.message);
}

static bool serve(struct gateway *gateway, const char *path, struct requests *requests)
{
    struct error error;
    bool healthy = true;
    int64_t trimmed_us = timestamp_monotonic();
    log_info("ready");
    sd_notify(false, "READY=1");
    while (healthy && !requests->stop) {
        healthy = gateway_step(gateway, &error);
        if (healthy && requests->reload)
            reload(gateway, path);
        requests->reload = false;
        if (timestamp_monotonic() - trimmed_us >= MALLOC_TRIM_EVERY_US) {
            gateway_trim(gateway);
            malloc_trim(0);
            trimmed_us = timestamp_monotonic();
        }
    }
    if (!healthy)
        log_error("%s", error.message);
    sd_notify(false, "STOPPING=1");
    if (!gateway_stop(gateway, &error)) {
        log_error("%s", error.message);
        return false;
    }
    log_info("stopped");
    return healthy;
}

static int run(struct config *config, const char *path)
{
    struct requests requests = {0};
    struct error error = {"cannot start the event loop"};
    CLEANUP(sd_event_unrefp) sd_event *loop = NULL;
    struct gateway *gateway = NULL;
    log_init();
    mallopt(M_ARENA_MAX, MALLOC_ARENAS);
    mallopt(M_MMAP_THRESHOLD, MALLOC_MAP_FROM_BYTES);
    umask(S_IRWXG | S_IRWXO);
    log_info("pacegated " PACEGATE_VERSION " starting as %s", config->gateway_id);
    log_warnings(config);
    if (sodium_init() >= 0 && sd_event_new(&loop) >= 0 && catch_signals(loop, &requests, &error))
        gateway = gateway_start(loop, config, &error);
    else
        config_free(config);
    if (!gateway) {
        log_error("%s", error.message);
        return EXIT_FAILURE;
    }
    sd_event_set_watchdog(loop, true);
    return serve(gateway, path, &requests) ? EXIT_SUCCESS : EXIT_FAILURE;
}

/* An empty path stands for none. Prints what is amiss. */
static bool check_certificates(const char *cert_file, const char *key_file, const char *ca_file)
{
    struct error error;
    AUTO_TLS_FILES files = {0};
    enum tls_standing standing = TLS_OUT_OF_DATE;
    if (tls_files_read(&files, cert_file, key_file, ca_file, &error))
        standing = tls_files_standing(&files, timestamp_now(), &error);
    if (standing != TLS_GOOD)
        fprintf(stderr, "pacegated: %s%s\n", standing == TLS_ENDING ? "warning: " : "",
                error.message);
    return standing != TLS_OUT_OF_DATE;
}

static bool check_broker(const struct config *config)
{
    const struct mqtt_config *mqtt = &config->mqtt;
    struct error error;
    AUTO_BROKER broker;
    if (!broker_for_gateway(&broker, config, &error)) {
        fprintf(stderr, "pacegated: %s\n", error.message);
        return false;
    }
    if (broker_naming(&broker, config->gateway_id, &error) != NAMING_AGREES)
        fprintf(stderr, "pacegated: warning: %s\n", error.message);
    return check_certificates(mqtt->cert_file, mqtt->key_file, mqtt->ca_file);
}

int main(int argc, char **argv)
{
    static const struct option options[] = {
        {"config", required_argument, NULL, 'c'},
        {"check", no_argument, NULL, 'k'},
        {"help", no_argument, NULL, 'h'},
        {"version", no_argument, NULL, 'V'},
        {0},
    };
    const char *path = CONFIG_DEFAULT_PATH;
    bool only_check = false;
    for (int option; (option = getopt_long(argc, argv, "h", options, NULL)) != -1;) {
        switch (option) {
        case 'c':
            path = optarg;
            break;
        case 'k':
            only_check = true;
            break;
        case 'h':
            return print_usage(stdout, EXIT_SUCCESS);
        case 'V':
            puts("pacegated " PACEGATE_VERSION);
            return EXIT_SUCCESS;
        default:
            return print_usage(stderr, EXIT_USAGE);
        }
    }
    if (optind < argc) {
        fprintf(stderr, "pacegated: unexpected argument '%s'\n", argv[optind]);
        return print_usage(stderr, EXIT_USAGE);
    }

    struct error error;
    struct config *config = config_load(path, driver_specs(), &error);
    if (!config) {
        fprintf(stderr, "pacegated: %s\n", error.message);
        return EXIT_FAILURE;
    }
    if (!only_check)
        return run(config, path);
    for (size_t i = 0; i < config->warning_count; i++)
        fprintf(stderr, "pacegated: warning: %s\n", config->warnings[i].message);
    const struct api_tls_config *tls = &config->api_tls;
    bool valid = check_certificates(tls->cert_file, tls->key_file, tls->client_ca_file) &&
                 check_broker(config);
    if (valid)
        printf("%s is valid: %zu device%s, %s\n", path, config->device_count,
               config->device_count == 1 ? "" : "s",
               config->mqtt.enabled ? "a broker" : "no broker");
    config_free(config);
    return valid ? EXIT_SUCCESS : EXIT_FAILURE;
}
