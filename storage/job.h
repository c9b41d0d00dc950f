/* A piece of work on a database, within a transaction. */
#pragma once

#include "storage/db.h"

typedef void writer_job(struct db *db, void *argument);
