/* Reads one lead as int32 microvolts, at the rate given. Writes a struct vf_view for each step,
 * all zeros where there is none, so that training sees what the detector sees. */
#include <stdio.h>
#include <stdlib.h>

#include "analysis/vf/wave.h"

int main(int argc, char **argv)
{
    struct signal_layout layout = {.rate_hz = argc == 2 ? strtod(argv[1], NULL) : 0,
                                   .channel_count = 1,
                                   .channels = {{.uv_per_count = 1}}};
    if (!(layout.rate_hz >= RATE_MIN_HZ && layout.rate_hz <= RATE_MAX_HZ)) {
        fprintf(stderr, "usage: vf-dump RATE_HZ < samples > views\n");
        return 2;
    }
    struct history history;
    struct vf_wave wave = {0};
    history_init(&history, &layout, (size_t[]){0}, 1);
    int32_t frames[HISTORY_BLOCK_FRAMES];
    int64_t end = VF_STEP_SAMPLES;
    while (!feof(stdin) && !ferror(stdin)) {
        history_add(&history, frames, fread(frames, sizeof *frames, HISTORY_BLOCK_FRAMES, stdin));
        history_reveal(&history, history.frame);
        for (; end <= history.count; end += VF_STEP_SAMPLES) {
            struct vf_view view;
            vf_wave_add(&wave, &history, 0, end);
            if (!vf_wave_view(&wave, &view))
                view = (struct vf_view){0};
            fwrite(&view, sizeof view, 1, stdout);
        }
    }
    history_free(&history);
    return ferror(stdin) || fflush(stdout) != 0;
}
