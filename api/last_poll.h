/* Remembers a connection's last poll of the change feed. The same poll with the same token gets
 * the same answer for as long as nothing at all is committed, and so needs no transaction. */
#pragma once

#include "api/call.h"

/* Sets the call's identity and response, if they are remembered and still hold. */
bool last_poll_recall(struct call *call) MUST_USE;

/* Keeps the answer to the call that last_poll_recall has just passed up. */
void last_poll_keep(const struct call *call);
