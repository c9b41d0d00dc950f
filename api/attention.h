/* Acknowledging and snoozing alerts, and reminding of those that nobody has. */
#pragma once

#include "api/feed.h"

/* Ends the snoozes that are over, and announces again the red alerts that are due. */
void attention_remind(struct db *db, const struct feed *feed, int64_t now_us);
