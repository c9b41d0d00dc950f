/* Wires together the stages that follow the QRS detector and look at shapes and rhythms. */
#pragma once

#include "analysis/analyzer.h"
#include "analysis/history.h"
#include "analysis/vf/detector.h"

struct rhythm;

/* The history and the thresholds must outlive it. */
struct rhythm *rhythm_new(const struct history *history, const struct thresholds *thresholds,
                          struct analyzer_sink sink);
void rhythm_free(struct rhythm *rhythm);

/* A beat as the detector found it, not yet classed. It may lie some seconds back. */
void rhythm_beat(struct rhythm *rhythm, const struct beat *beat);

/* Called about every 30 ms of signal. Every beat before `settled_us` has been given. */
void rhythm_advance(struct rhythm *rhythm, int64_t settled_us);

/* A gap begins: reports the beats that are held back. */
void rhythm_gap(struct rhythm *rhythm, int64_t time_us);

enum vf_state rhythm_vf(const struct rhythm *rhythm);

/* The gap has grown long, or the stream has stopped: ends every episode as interrupted. */
void rhythm_interrupt(struct rhythm *rhythm);

struct ecg_summary rhythm_summary(const struct rhythm *rhythm);
