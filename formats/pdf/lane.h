/* One channel in one row of a strip: the grid, the calibration pulse, the signal and its gaps. */
#pragma once

#include "formats/pdf/report.h"

#define MM_PER_S 25.0
/* Left of the signal, for the calibration pulse. */
#define CALIBRATION_MM 10.0
/* Above each lane, for its name and scale. */
#define CAPTION_MM 3.5

struct lane {
    const struct trace *trace;
    double mm_per_mv;
    double height_mm;
};

/* The standard gain, or the highest below it at which every row fits in `most_mm`. */
struct lane lane_plan(const struct trace *trace, struct span span, int64_t row_us, double most_mm);

bool lane_has_signal(const struct lane *lane, struct span row);

/* Takes CAPTION_MM and the lane's height from the paper. */
void lane_draw(struct paper *paper, const struct lane *lane, struct span row);

static inline double row_x_mm(struct span row, int64_t time_us)
{
    return CALIBRATION_MM + us_to_s(time_us - row.start_us) * MM_PER_S;
}
