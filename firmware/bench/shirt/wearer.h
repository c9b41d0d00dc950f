/* The person in a simulated shirt: the virtual heart, or a recording. */
#pragma once

#include "firmware/bench/rig/scenario.h"
#include "firmware/wearable/wearable.h"

struct wearer;

/* Follows the scenario's heart and its changes. The scenario must last. */
struct wearer *wearer_of_heart(const struct scenario *scenario, struct error *error) MUST_USE;
/* Takes I, II, V1 and V5 if the recording has them all, and otherwise its first ECG signals. */
struct wearer *wearer_of_record(const char *path, struct error *error) MUST_USE;
void wearer_free(struct wearer *wearer);

/* Drops all but the first `count` leads. */
void wearer_keep_leads(struct wearer *wearer, size_t count);
/* NULL past the last. */
const char *wearer_lead_name(const struct wearer *wearer, size_t lead);
/* The recording's; 0 for the heart, which has none. */
double wearer_rate_hz(const struct wearer *wearer);

/* Each lead at frame `index` of `rate_hz`, which only goes forward; NAN where a recording has no
 * sample. False at its end, or with a message in the error. */
bool wearer_read(struct wearer *wearer, int64_t index, double rate_hz,
                 double leads_uv[WEARABLE_LEADS_MAX], struct error *error) MUST_USE;

/* At the time last read. 0 without a pulse, and for a recording, which does not tell. */
uint16_t wearer_pulse_bpm(const struct wearer *wearer);
