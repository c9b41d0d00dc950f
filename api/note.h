/* A body that may hold a person's note, and nothing else. */
#pragma once

#include "api/call.h"

/* Leaves `note` alone when there is none. On a bad body it replies with 400 and is false. */
bool call_note(struct call *call, char note[NOTE_BYTES_MAX + 1]) MUST_USE;
