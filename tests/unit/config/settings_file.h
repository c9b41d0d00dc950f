/* Loads settings from text, through a file in a scratch folder. */
#pragma once

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "config/config.h"
#include "tests/unit/support/test.h"

#define CHEST "[device chest]\ndriver = text\nport = /absent/a\nrate_hz = 360\n"

static const struct driver_spec *const drivers[] = {
    &(const struct driver_spec){"text", DEVICE_KEYS_SIGNAL | DEVICE_KEYS_BRIDGE},
    &(const struct driver_spec){"3k04", DEVICE_KEYS_PROGRAMMING},
    &(const struct driver_spec){"link", DEVICE_KEYS_LINK | DEVICE_KEYS_PROGRAMMING},
    &(const struct driver_spec){"polar", DEVICE_KEYS_GATT}, NULL};
static char folder[] = "/tmp/pacegate-config-XXXXXX";
static struct error error;

static inline int enter_folder(void **state)
{
    (void)state;
    return mkdtemp(folder) ? chdir(folder) : -1;
}

static inline int remove_folder(void **state)
{
    (void)state;
    unlink("test.ini");
    unlink("other");
    return rmdir(folder);
}

static inline void write_file(const char *path, const void *bytes, size_t size)
{
    FILE *file = fopen(path, "wb");
    assert_non_null(file);
    assert_int_equal(fwrite(bytes, 1, size, file), size);
    assert_int_equal(fclose(file), 0);
}

static inline struct config *load_bytes(const void *bytes, size_t size)
{
    write_file("test.ini", bytes, size);
    return config_load("test.ini", drivers, &error);
}

static inline struct config *load(const char *text)
{
    struct config *config = load_bytes(text, strlen(text));
    if (!config)
        print_error("%s\n", error.message);
    assert_non_null(config);
    return config;
}
