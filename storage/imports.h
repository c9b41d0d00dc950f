/* The files that have been imported, and how far, so that each is stored once. */
#pragma once

#include "core/error.h"
#include "core/timestamp.h"
#include "storage/devices.h"

/* Of a device that has only ever been imported into. */
#define IMPORT_DRIVER "import"
#define IMPORT_DIGEST_BYTES 32

struct import {
    const char *device;
    const struct signal_layout *layout;
    uint8_t digest[IMPORT_DIGEST_BYTES]; /* of its layout and samples */
    struct span span;
    /* Filled in by imports_claim. */
    int64_t id, device_id;
    int64_t stored_parts;
    bool finished;
    struct stored_channel channels[CHANNELS_MAX]; /* with the file's calibration */
};

/* Finds the import, or adds it with its device and channels. A live device's channels keep their
 * order and calibration. False, with nothing changed, when other data is in the way. */
bool imports_claim(struct db *db, struct import *import, struct error *error) MUST_USE;

/* Counts a part, numbered from 0, as stored by this transaction. False when it has been stored
 * before, by an earlier run or by one beside this. */
bool imports_take_part(struct db *db, const struct import *import, int64_t part,
                       bool last) MUST_USE;
