/* What `pacegate fleet` knows, kept over its restarts: a line of JSON for each change, rewritten
 * whole when it has grown. Only one program at a time can have it open. */
#pragma once

#include "daemon/cli/fleet/model.h"

struct state_file;

/* Makes the folders that lead to `path`, and reads the file, if it is there, into `fleet`. */
struct state_file *state_file_open(const char *path, struct fleet *fleet, size_t *damaged_lines,
                                   struct error *error) MUST_USE;
void state_file_close(struct state_file *file);

/* On return these outlast the program, though not yet a power cut. A failure shows in the next
 * state_file_tend. */
void state_file_add_alert(struct state_file *file, const struct fleet_gateway *gateway,
                          const struct fleet_alert *alert);
void state_file_add_gateway(struct state_file *file, const struct fleet_gateway *gateway);

/* Puts what was added on the disk; by rewriting, if the file has grown or a write has failed. */
bool state_file_tend(struct state_file *file, struct error *error) MUST_USE;
bool state_file_rewrite(struct state_file *file, struct error *error) MUST_USE;
