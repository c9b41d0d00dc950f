/* Reports what the pacemaker has recorded, so that boards can be compared on that as well. */
#pragma once

#include "firmware/pacing/pacemaker.h"

/* Times, amplitudes, each bin that is not empty, and a checksum of the stored electrogram. */
void readout_report(const struct pacemaker *pacemaker, uint32_t now_ms);
