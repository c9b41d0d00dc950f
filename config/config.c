#include "config/config.h"

#include <ctype.h>
#include <errno.h>
#include <libgen.h>
#include <limits.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "config/decode.h"
#include "config/section.h"
#include "core/memory.h"

/* For a host whose name has no letter or digit. */
#define LAST_RESORT_ID "pacegate"

static void name_after_host(char id[NAME_SIZE])
{
    char host[HOST_NAME_MAX + 1] = "";
    if (gethostname(host, sizeof host - 1) < 0 && errno != ENAMETOOLONG)
        host[0] = '\0';
    size_t length = 0;
    for (const char *at = host; *at && length < NAME_SIZE - 1; at++) {
        if (isalnum((unsigned char)*at))
            id[length++] = *at;
        else if (length > 0)
            id[length++] = (char)(strchr("_.", *at) ? *at : '-');
    }
    if (length == 0)
        text_copy(id, NAME_SIZE, LAST_RESORT_ID);
}

static struct error *new_warning(struct config *config)
{
    config->warnings =
        memory_resize(config->warnings, config->warning_count + 1, sizeof *config->warnings);
    return &config->warnings[config->warning_count++];
}

/* A group may: that is how a file of root's is shared with the daemon's user. */
void reader_note_secret(struct reader *reader, const char *path)
{
    struct stat status;
    if (stat(path, &status) == 0 && S_ISREG(status.st_mode) && status.st_mode & (S_IROTH | S_IWOTH))
        error_format(new_warning(reader->config),
                     "%s holds a secret, but every user may %s it (mode %04o): run chmod o= on it",
                     path, status.st_mode & S_IROTH ? "read" : "write", status.st_mode & ALLPERMS);
}

static const struct section *find_section(const struct document *document, const char *kind,
                                          const char *name)
{
    for (size_t i = 0; i < document->section_count; i++) {
        const struct section *section = &document->sections[i];
        if (strcmp(section->kind, kind) == 0 && strcmp(section->name, name) == 0)
            return section;
    }
    return NULL;
}

/* Also counts the devices. */
static bool check_headings(struct reader *reader, const struct document *document,
                           struct error *error)
{
    for (size_t i = 0; i < document->section_count; i++) {
        const struct section *section = &document->sections[i];
        reader->line = section->line;
        const struct section_spec *spec = section_identify(section, error);
        if (!spec)
            return false;
        bool is_device = spec == &device_section;
        if (is_device && !text_is_name(section->name))
            return FAIL(error, "a device needs an id, as in [device chest], of " NAME_RULE);
        if (!is_device && section->name[0])
            return FAIL(error, "[%s] takes no name", section->kind);
        const struct section *first = find_section(document, section->kind, section->name);
        if (first && first != section)
            return FAIL(error, "[%s%s%s] is repeated: it began on line %d", section->kind,
                        is_device ? " " : "", section->name, first->line);
        if (is_device && ++reader->config->device_count > DEVICES_MAX)
            return FAIL(error, "there are more devices than the limit of %d", DEVICES_MAX);
    }
    return true;
}

/* A section that is left out gives its defaults, but for [mqtt], which is then off. */
static bool read_single_sections(struct reader *reader, const struct document *document,
                                 struct error *error)
{
    static const struct section absent;
    for (size_t i = 0; section_specs[i]; i++) {
        const struct section_spec *spec = section_specs[i];
        const struct section *section = find_section(document, spec->kind, "");
        if (spec == &device_section || (spec == &mqtt_section && !section))
            continue;
        if (!section_read(reader, spec, section ? section : &absent, error))
            return false;
    }
    return true;
}

static bool read_devices(struct reader *reader, const struct document *document,
                         struct error *error)
{
    struct config *config = reader->config;
    config->devices = memory_new(MAX(config->device_count, 1), sizeof *config->devices);
    reader->device = config->devices;
    for (size_t i = 0; i < document->section_count; i++) {
        const struct section *section = &document->sections[i];
        if (strcmp(section->kind, device_section.kind) != 0)
            continue;
        text_copy(reader->device->id, NAME_SIZE, section->name);
        reader->device->thresholds = reader->defaults;
        if (!section_read(reader, &device_section, section, error))
            return false;
        reader->device++;
    }
    return true;
}

static char *folder_of(const char *path, struct error *error)
{
    AUTO_FREE char *copy = memory_copy(path, strlen(path) + 1);
    char *folder = realpath(dirname(copy), NULL);
    if (!folder)
        error_format(error, "its folder cannot be found: %s", strerror(errno));
    return folder;
}

/* Without `drivers` it reads no device. */
static struct config *load(const char *path, const struct driver_spec *const *drivers,
                           struct error *error)
{
    struct config *config = memory_new(1, sizeof *config);
    name_after_host(config->gateway_id);
    AUTO_FREE char *text = decode_file(path, error);
    AUTO_FREE char *folder = text ? folder_of(path, error) : NULL;
    CLEANUP(document_clear) struct document document = {0};
    struct reader reader = {
        .config = config, .folder = folder, .drivers = drivers, .defaults = thresholds_nominal()};
    if (folder && document_parse(&document, text, &reader.line, error) &&
        check_headings(&reader, &document, error) &&
        read_single_sections(&reader, &document, error) &&
        (!drivers || read_devices(&reader, &document, error))) {
        if (document.section_count == 0)
            error_format(new_warning(config),
                         "%s is empty of settings: nothing is monitored, and no alert is published",
                         path);
        return config;
    }
    if (reader.line > 0)
        error_prefix(error, "%s:%d", path, reader.line);
    else
        error_prefix(error, "%s", path);
    config_free(config);
    return NULL;
}

struct config *config_load(const char *path, const struct driver_spec *const *drivers,
                           struct error *error)
{
    return load(path, drivers, error);
}

struct config *config_load_without_devices(const char *path, struct error *error)
{
    struct config *config = load(path, NULL, error);
    if (config)
        config->device_count = 0;
    return config;
}

void config_free(struct config *config)
{
    if (!config)
        return;
    explicit_bzero(config->mqtt.password, sizeof config->mqtt.password);
    free(config->devices);
    free(config->warnings);
    free(config);
}

bool config_same(const void *part, const void *other, size_t size)
{
    return memcmp(part, other, size) == 0;
}
