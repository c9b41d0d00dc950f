/* The settings file. config/pacegate.ini describes every key. */
#pragma once

#include "core/device.h"
#include "core/retention.h"

#define CONFIG_DEFAULT_PATH "/etc/pacegate/pacegate.ini"
#define CONFIG_PATH_SIZE 1024
#define CONFIG_TEXT_SIZE 256

struct api_config {
    char host[CONFIG_TEXT_SIZE]; /* a numeric address, without brackets */
    int port;                    /* 0 asks for any free port */
};

/* An empty path stands for none; without a certificate the API speaks plain HTTP. */
struct api_tls_config {
    char cert_file[CONFIG_PATH_SIZE], key_file[CONFIG_PATH_SIZE], client_ca_file[CONFIG_PATH_SIZE];
};

#define MQTT_URLS_MAX 8

struct mqtt_url {
    char host[CONFIG_TEXT_SIZE];
    int port;
};

struct mqtt_config {
    bool enabled, tls;
    size_t url_count;
    struct mqtt_url urls[MQTT_URLS_MAX];
    /* Each is empty for none. */
    char ca_file[CONFIG_PATH_SIZE], cert_file[CONFIG_PATH_SIZE], key_file[CONFIG_PATH_SIZE];
    int status_s;
    char username[CONFIG_TEXT_SIZE]; /* empty for none */
    char password[CONFIG_TEXT_SIZE];
};

struct clock_config {
    bool trusted;     /* without synchronisation */
    int32_t settle_s; /* how long it is in doubt after a step */
};

struct config {
    char gateway_id[NAME_SIZE];
    char data_dir[CONFIG_PATH_SIZE];
    int remind_s; /* 0 for never */
    struct api_config api;
    /* These are apart from `api`, since a change needs no new listener. */
    struct api_tls_config api_tls;
    char allowed_origins[4 * CONFIG_TEXT_SIZE]; /* with a blank between each two */
    struct mqtt_config mqtt;
    struct retention_policy retention;
    struct clock_config clock;
    size_t device_count;
    struct device_config *devices;
    /* What is allowed but unwise, for the daemon to tell. */
    size_t warning_count;
    struct error *warnings;
};

/* Reads and checks the file; `drivers` ends with NULL. An error names the file and the line.
 * Unused bytes of the result are zero, so its parts can be compared with config_same. */
struct config *config_load(const char *path, const struct driver_spec *const *drivers,
                           struct error *error) MUST_USE;
/* For what needs only the data folder: the devices' sections are passed over. */
struct config *config_load_without_devices(const char *path, struct error *error) MUST_USE;
void config_free(struct config *config);

/* Compares two parts of loaded settings, or copies of them made with memcpy. */
bool config_same(const void *part, const void *other, size_t size);
