/* Bundle branch block, after the AHA/ACCF/HRS criteria (Surawicz et al., Circulation 119, 2009).
 * It needs V1 and one of I and V6, known by name in any letter case, and their true polarity. */
#pragma once

#include "analysis/intervals/delineation.h"
#include "core/findings.h"

/* Sets FINDING_RBBB or FINDING_LBBB, or neither. */
void bundle_branch_find(const struct history *history, const struct representative *beat,
                        const struct delineation *waves, bool findings[FINDING_COUNT]);
