/* EDF has no mark for a missing sample, so our files declare theirs in the transducer field. In
 * other files the digital minimum is a clipped sample, which must not become a gap. */
#pragma once

#define EDF_TRANSDUCER_ECG "ECG"
#define EDF_TRANSDUCER_GAPS "digital minimum means no signal"
