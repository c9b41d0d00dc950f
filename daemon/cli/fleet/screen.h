/* The live view, on the terminal's alternate screen. There is only one, as there is one terminal.
 */
#pragma once

#include "daemon/cli/fleet/model.h"

/* Until it is closed, what is logged to the same terminal is dropped. */
void screen_open(void);
void screen_close(void);

/* Readable when a key waits; -1 without a keyboard. */
int screen_keyboard(void);

/* Takes the keys, and draws if it is time. `trouble` is NULL while hearing, and `notices` is an
 * array of texts, which a key clears. False when the user has quit. */
bool screen_tend(struct fleet *fleet, const char *trouble, json_t *notices);
