/* A few read connections, shared by any number of threads. */
#pragma once

#include "storage/db.h"

struct readers;

struct readers *readers_new(const char *data_dir);
void readers_free(struct readers *readers);

/* Waits for a connection and begins a transaction on it. Keep it briefly, and one at a time:
 * while it is open, the write-ahead log cannot be trimmed. */
struct db *readers_begin(struct readers *readers, struct error *error) MUST_USE;

/* Ends the transaction as db_end does, and gives the connection back. */
bool readers_end(struct readers *readers, struct db *db, struct error *error) MUST_USE;
