/* Gathers an interrogation for export. */
#pragma once

#include "api/call.h"
#include "formats/export/idc.h"

/* The latest in the range, which the caller frees; or NULL. For a device that answers no
 * interrogation but reports its settings, the latest change of those stands for one. */
struct checkup *export_checkup(struct call *call, const char *gateway, struct span range);
