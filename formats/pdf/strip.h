/* A strip on ECG paper, in rows as wide as the page, with its beats and markers. */
#pragma once

#include "formats/pdf/report.h"

/* What the first row needs, to keep a heading with it. */
double strip_row_height(const struct paper *paper, const struct strip *strip);

void strip_draw(struct paper *paper, const struct strip *strip);

/* Explains the scale and whichever kinds of label these strips have. */
void strip_legend(struct paper *paper, const struct strip *strips, size_t count);
