/* The folder that holds a gateway's database, lock and control socket. */
#pragma once

#include "core/error.h"

#define LOCK_FILE_NAME "pacegated.lock"

/* Makes the folder, for its owner alone, and any parents that it lacks. One that is already there
 * keeps its mode. */
bool data_dir_create(const char *path, struct error *error) MUST_USE;

/* Takes away others' rights to the gateway's files, as a copy may have left them, and to the folder
 * if it holds nothing else. Logs what it changed, and what it could not. */
void data_dir_make_private(const char *path);

/* Keeps other daemons out until the descriptor returned is closed, or the process ends in any way.
 * -1 when it cannot. */
int data_dir_lock(const char *path, struct error *error) MUST_USE;
