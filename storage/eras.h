/* When the clock goes back, times come round again. A new era then begins, and within one era no
 * two samples of a channel share a time. Eras count from 1. A row's era follows from its id. */
#pragma once

#include "storage/db.h"

#define ERA_ANY 0
/* For waveform_keep_era: the latest that has signal there. */
#define ERA_LAST (-1)

enum era_table {
    ERA_BLOCKS,
    ERA_MARKS,
    ERA_EPISODES,
    ERA_ALERTS,
    ERA_RECORDINGS,
};

struct era_ids {
    int64_t after, last;
};

/* All that is stored from now on belongs to a new era. */
void eras_begin(struct db *db);
int64_t eras_present(struct db *db);

int64_t eras_of(struct db *db, enum era_table table, int64_t id);
struct era_ids eras_ids(struct db *db, enum era_table table, int64_t era);

/* Forgets some of the eras of which nothing is left. */
void eras_trim(struct db *db);
