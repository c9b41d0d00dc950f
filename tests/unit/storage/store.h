/* A real database in a temporary folder, with one device, made afresh for each test. */
#pragma once

#include <stdio.h>
#include <unistd.h>

#include "core/memory.h"
#include "core/timestamp.h"
#include "storage/devices.h"
#include "storage/sql.h"
#include "tests/unit/support/test.h"

#define T0_US (1700000000 * US_PER_S)
#define STORE_TEST(name) cmocka_unit_test_setup_teardown(name, store_create, store_remove)

static char folder[64], path[96];
static struct db *db;
static struct error error;
static int64_t device_id;
static struct stored_channel channel;

static inline void store_open(void)
{
    db = db_open(folder, DB_WRITE, &error);
    assert_non_null(db);
    db_begin(db);
}

static inline void store_commit(void)
{
    if (!db_end(db, &error))
        fail_msg("%s", error.message);
}

static inline void store_close(void)
{
    store_commit();
    db_close(db);
    db = NULL;
}

static inline void store_reopen(void)
{
    store_close();
    store_open();
}

/* Leaves a transaction open. */
static inline int store_create(void **state __attribute__((unused)))
{
    text_copy(folder, sizeof folder, "/tmp/pacegate-store-XXXXXX");
    assert_non_null(mkdtemp(folder));
    text_format(path, sizeof path, "%s/" DB_FILE_NAME, folder);
    store_open();
    devices_register(db, "chest", "text",
                     &(struct signal_layout){360, 1, {{"ecg", CHANNEL_ECG, 5, 1024}}});
    device_id = devices_find(db, "chest");
    assert_true(devices_find_channel(db, device_id, NULL, &channel));
    return 0;
}

/* Fails the test if its transaction has failed, or if a stray file is left. */
static inline int store_remove(void **state __attribute__((unused)))
{
    if (db)
        store_close();
    unlink(path);
    return rmdir(folder);
}

/* Reads the whole of the closed database, and returns its size. */
static inline size_t store_read_file(char *bytes, size_t room)
{
    FILE *file = fopen(path, "rb");
    assert_non_null(file);
    size_t size = fread(bytes, 1, room, file);
    fclose(file);
    assert_in_range(size, 1, room - 1);
    return size;
}
