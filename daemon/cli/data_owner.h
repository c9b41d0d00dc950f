/* Keeps a command that root runs from leaving files that the daemon's user cannot open. */
#pragma once

#include "core/error.h"

/* The user that the service runs as. */
#define SERVICE_USER "pacegate"

/* As data_dir_create. Root makes a new folder for the owner of the nearest one above it, or if that
 * is root, for the user `pacegate`; and for itself only if no such user could reach it. */
bool data_owner_create(const char *path, struct error *error) MUST_USE;

/* Root becomes the folder's owner, for good. Any other user stays who they are. */
bool data_owner_become(const char *path, struct error *error) MUST_USE;
