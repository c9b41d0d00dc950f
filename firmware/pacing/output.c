#include "firmware/pacing/output.h"

#include "firmware/pacing/clock.h"

static void move(struct output *output, enum output_position position)
{
    output->position = position;
    output->hardware->set_output(output->hardware->board, output->chamber, position,
                                 &output->pulse);
}

void output_start(struct output *output, const struct hardware *hardware, enum chamber chamber,
                  const struct settings *settings)
{
    *output = (struct output){.hardware = hardware, .chamber = chamber, .position = OUTPUT_CHARGE};
    output_configure(output, settings);
}

void output_configure(struct output *output, const struct settings *settings)
{
    bool atrial = output->chamber == ATRIUM;
    output->pulse = (struct pulse){
        .amplitude_mv = settings->values[atrial ? SETTING_A_AMPLITUDE : SETTING_V_AMPLITUDE],
        .width_us = settings->values[atrial ? SETTING_A_WIDTH : SETTING_V_WIDTH],
        .bipolar = settings->values[SETTING_PACE_POLARITY] != 0,
    };
    if (!output_busy(output))
        move(output, OUTPUT_CHARGE);
}

bool output_pace(struct output *output, uint32_t now_ms)
{
    if (output_busy(output))
        return false;
    move(output, OUTPUT_OPEN);
    move(output, OUTPUT_PACE);
    output->due_ms = now_ms + OUTPUT_PULSE_MS;
    return true;
}

void output_wake(struct output *output, uint32_t now_ms)
{
    if (!output_busy(output) || !clock_reached(now_ms, output->due_ms))
        return;
    if (output->position == OUTPUT_PACE) {
        move(output, OUTPUT_DISCHARGE);
        output->due_ms = now_ms + OUTPUT_DISCHARGE_MS;
    } else {
        move(output, OUTPUT_OPEN);
        move(output, OUTPUT_CHARGE);
    }
}
