#include "config/section.h"

#include <float.h>
#include <string.h>

#include "config/values.h"
#include "core/memory.h"

const struct section_spec alerts_section = {.kind = "alerts", .has_thresholds = true};

const struct section_spec *const section_specs[] = {
    &gateway_section, &api_section,    &mqtt_section, &storage_section,
    &alerts_section,  &device_section, NULL};

struct nearest {
    const char *name;
    size_t distance;
};

/* Levenshtein's distance. `known` is one of our own names. */
static size_t edit_distance(const char *typed, const char *known)
{
    size_t length = strnlen(known, NAME_SIZE - 1), row[NAME_SIZE];
    for (size_t j = 0; j <= length; j++)
        row[j] = j;
    for (; *typed; typed++) {
        size_t diagonal = row[0]++;
        for (size_t j = 1; j <= length; j++) {
            size_t replaced = diagonal + (*typed != known[j - 1]);
            diagonal = row[j];
            row[j] = MIN(replaced, MIN(row[j], row[j - 1]) + 1);
        }
    }
    return row[length];
}

/* A name that was only shortened or lengthened, as "rate" or "baudrate", is one slip away. */
static void consider(struct nearest *nearest, const char *typed, const char *known)
{
    size_t distance = edit_distance(typed, known);
    if (strncmp(typed, known, MIN(strlen(typed), strlen(known))) == 0)
        distance = MIN(distance, 1);
    if (!nearest->name || distance < nearest->distance)
        *nearest = (struct nearest){known, distance};
}

static struct nearest nearest_key(const struct section_spec *spec, const char *typed)
{
    struct nearest nearest = {0};
    for (size_t i = 0; i < spec->key_count; i++)
        consider(&nearest, typed, spec->keys[i].name);
    for (size_t i = 0; spec->has_thresholds && i < threshold_count; i++)
        consider(&nearest, typed, threshold_specs[i].name);
    return nearest;
}

const struct section_spec *section_identify(const struct section *section, struct error *error)
{
    struct nearest nearest = {0};
    for (size_t i = 0; section_specs[i]; i++) {
        consider(&nearest, section->kind, section_specs[i]->kind);
        if (nearest.distance == 0)
            return section_specs[i];
    }
    error_format(error, "unknown section [%.64s]; the nearest known section is [%s]", section->kind,
                 nearest.name);
    return NULL;
}

static bool check_known(const struct section_spec *spec, const char *key, struct error *error)
{
    struct nearest nearest = nearest_key(spec, key);
    if (nearest.distance == 0)
        return true;
    error_format(error, "unknown key '%.64s' in [%s]; the nearest known key is '%s'", key,
                 spec->kind, nearest.name);
    for (size_t i = 0; section_specs[i]; i++)
        if (nearest_key(section_specs[i], key).distance == 0)
            text_append(error->message, sizeof error->message, "; '%s' is a key of [%s]", key,
                        section_specs[i]->kind);
    return false;
}

static const struct entry *find_entry(const struct section *section, const char *key)
{
    for (size_t i = 0; i < section->entry_count; i++)
        if (strcmp(section->entries[i].key, key) == 0)
            return &section->entries[i];
    return NULL;
}

static bool check_entries(struct reader *reader, const struct section_spec *spec,
                          const struct section *section, struct error *error)
{
    for (size_t i = 0; i < section->entry_count; i++) {
        const struct entry *entry = &section->entries[i], *first = find_entry(section, entry->key);
        reader->line = entry->line;
        if (!check_known(spec, entry->key, error))
            return false;
        if (first != entry)
            return FAIL(error, "%s is repeated: it was set on line %d", entry->key, first->line);
        if (!entry->value[0])
            return FAIL(error, "%s has no value: give one, or remove the line", entry->key);
    }
    return true;
}

static bool read_key(struct reader *reader, const struct key *key, const struct section *section,
                     struct error *error)
{
    const struct entry *entry = find_entry(section, key->name);
    reader->line = entry ? entry->line : section->line;
    if (key->group && !(reader->driver->keys & key->group))
        return !entry ||
               FAIL(error, "the %s driver does not take %s", reader->driver->name, key->name);
    if (key->transport && (key->transport == FOR_ADDRESS) != !!reader->device->ble.address[0])
        return !entry || FAIL(error, "a device %s an address does not take %s",
                              key->transport == FOR_PORT ? "with" : "without", key->name);
    const char *text = entry ? entry->value : key->fallback;
    if (!text && key->required && key->transport == FOR_PORT &&
        reader->driver->keys & DEVICE_KEYS_GATT)
        return FAIL(error, "[device %s] needs the key address", section->name);
    if (!text)
        return !key->required || FAIL(error, "[%s%s%s] needs the key %s", section->kind,
                                      section->name[0] ? " " : "", section->name, key->name);
    AUTO_FREE char *value = memory_copy(text, strlen(text) + 1);
    if (key->read(reader, value, error))
        return true;
    error_prefix(error, "%s", key->name);
    return false;
}

static bool read_thresholds(struct reader *reader, const struct section *section,
                            struct error *error)
{
    struct thresholds *thresholds =
        reader->device ? &reader->device->thresholds : &reader->defaults;
    int contradicted_line = 0;
    for (size_t i = 0; i < threshold_count; i++) {
        const struct entry *entry = find_entry(section, threshold_specs[i].name);
        double value;
        if (!entry)
            continue;
        reader->line = entry->line;
        if (!value_number(entry->value, -DBL_MAX, DBL_MAX, &value, error)) {
            error_prefix(error, "%s", entry->key);
            return false;
        }
        if (!thresholds_set(thresholds, &threshold_specs[i], value, error))
            return false;
        /* A later key may yet resolve a contradiction. */
        if (thresholds_check(thresholds, error))
            contradicted_line = 0;
        else if (contradicted_line == 0)
            contradicted_line = entry->line;
    }
    reader->line = contradicted_line;
    return thresholds_check(thresholds, error);
}

bool section_read(struct reader *reader, const struct section_spec *spec,
                  const struct section *section, struct error *error)
{
    if (!check_entries(reader, spec, section, error))
        return false;
    for (size_t i = 0; i < spec->key_count; i++)
        if (!read_key(reader, &spec->keys[i], section, error))
            return false;
    return !spec->has_thresholds || read_thresholds(reader, section, error);
}
