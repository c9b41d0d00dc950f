/* The follow-up report's histograms and trends. Each draws inside its box. */
#pragma once

#include "formats/pdf/report.h"

/* Each bin's share of the beats. `paced` is NULL where paced beats are not told apart. */
void chart_histogram(struct paper *paper, struct box box, const char *title,
                     const struct rate_histogram *bins, const int64_t *sensed,
                     const int64_t *paced);

/* Each bucket's mean and range. */
void chart_course(struct paper *paper, struct box box, const struct followup_report *report,
                  enum measurement_kind kind);
