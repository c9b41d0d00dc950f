/* Gathers a device's samples and beats into pieces for the writer. What does not fit the writer's
 * queue is lost, and stored as a gap with that cause. */
#pragma once

#include "core/findings.h"
#include "core/records.h"
#include "core/signal.h"
#include "core/timestamp.h"
#include "storage/writer.h"

struct recorder;

/* The layout must outlive the recorder. */
struct recorder *recorder_new(struct writer *writer, const char *device,
                              const struct signal_layout *layout);

/* Flushes first. */
void recorder_free(struct recorder *recorder);

/* The frames are spread evenly over the span. SAMPLE_MISSING is a lead that is off. */
void recorder_frames(struct recorder *recorder, const int32_t *frames, size_t count,
                     struct span span);

/* The next frames will not join the last ones. */
void recorder_gap(struct recorder *recorder, enum gap_cause cause);

/* Also makes the trends of heart rate and HRV. */
void recorder_beat(struct recorder *recorder, const struct beat *beat);

/* Stores those that were measured, at the end of their stretch. */
void recorder_intervals(struct recorder *recorder, const struct interval_report *report);

/* Keeps how far an ongoing episode has come, for the next flush. Its start and its end are `news`,
 * which the ledger stores at once, and which take the place of what was kept. */
void recorder_episode(struct recorder *recorder, const struct episode *episode, bool news);

/* Submits all that is gathered. A crash loses what came after the last call. */
void recorder_flush(struct recorder *recorder);
