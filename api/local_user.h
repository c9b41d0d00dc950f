/* Whoever can open the data folder could change anything in it, and so counts as an admin. */
#pragma once

#include <sys/types.h>

#include "storage/tokens.h"

/* Named "local:USER", which no token's name can be. */
struct identity local_user(uid_t uid);
