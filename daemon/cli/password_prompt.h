/* Reading a new password, which is never an argument: those show in the list of processes. */
#pragma once

#include "storage/tokens.h"

/* Asks twice at a terminal, without echo; otherwise takes the first line of standard input. */
bool password_prompt(char hash[PASSWORD_HASH_SIZE], struct error *error) MUST_USE;
