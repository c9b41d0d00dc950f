/* A few read connections, shared by any number of threads. */
#pragma once

#include "storage/stamp.h"

struct readers;

struct readers *readers_new(const char *data_dir);
void readers_free(struct readers *readers);

/* Waits for a connection and begins a transaction on it. Keep it briefly, and one at a time:
 * while it is open, the write-ahead log cannot be trimmed. */
struct db *readers_begin(struct readers *readers, struct error *error) MUST_USE;

/* The same for the outbox, which has a connection kept for it, and never waits for one. */
struct db *readers_begin_urgent(struct readers *readers, struct error *error) MUST_USE;

/* Ends the transaction as db_end does, and gives the connection back. */
bool readers_end(struct readers *readers, struct db *db, struct error *error) MUST_USE;

/* Equal stamps mean that nothing was committed between them. False when it cannot be told. */
bool readers_stamp(struct readers *readers, struct db_stamp *stamp) MUST_USE;

/* Closes the idle connections but one, since each holds a quarter of a MB. */
void readers_trim(struct readers *readers);

/* Waits for every connection and closes it. None is lent until readers_resume. With DB_INSPECT,
 * there is then one at a time, opened for each use. */
void readers_suspend(struct readers *readers);
void readers_resume(struct readers *readers, enum db_access access);

struct file_sizes {
    int64_t total_bytes, log_bytes; /* the log is part of the total */
};

struct file_sizes readers_file_sizes(const struct readers *readers);

/* Whether a connection has found the file damaged since they were last resumed, and how. */
bool readers_found_damage(struct readers *readers, struct error *damage) MUST_USE;
