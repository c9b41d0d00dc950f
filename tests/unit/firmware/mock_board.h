/* A board with no heart behind it, which fails the test when its output is misused. */
#pragma once

#include "firmware/pacing/pacemaker.h"
#include "tests/unit/support/test.h"

/* Both clocks wrap within a test's first seconds. */
#define MAIN_START_MS (UINT32_MAX - 2500)
#define BACKUP_START_MS (UINT32_MAX - 7000)
#define CHARGE_MS 50

struct mock_output {
    enum output_position position;
    uint32_t since_ms, paced_ms, interval_ms, pulses;
    uint16_t charged_mv, paced_mv;
};

struct mock {
    struct pacemaker pacemaker;
    struct hardware hardware;
    struct mock_output outputs[CHAMBER_COUNT];
    uint32_t real_ms, main_ms, main_percent, main_fraction, due_ms, backup_due_ms;
    bool timer_set, timer_dead, backup_set;
    uint16_t battery_mv, lead_ohm[CHAMBER_COUNT], threshold_uv[CHAMBER_COUNT];
    struct acceleration acceleration;
    uint32_t wakes, polls, checks, marked_ms[MARKER_COUNT];
    struct check check;
};

static struct mock mock;

static void mock_set_output(void *board, enum chamber chamber, enum output_position position,
                            const struct pulse *pulse)
{
    struct mock_output *output = &((struct mock *)board)->outputs[chamber];
    if (output->position == OUTPUT_CHARGE && position != OUTPUT_CHARGE) {
        assert_int_equal(position, OUTPUT_OPEN);
        assert_true(output->pulses == 0 || mock.real_ms - output->since_ms >= CHARGE_MS);
    }
    if (output->position == OUTPUT_PACE)
        assert_int_equal(position, OUTPUT_DISCHARGE);
    if (position == OUTPUT_CHARGE) {
        assert_true(output->position == OUTPUT_OPEN || output->position == OUTPUT_CHARGE);
        output->charged_mv = pulse->amplitude_mv;
    }
    if (position == OUTPUT_PACE) {
        assert_int_equal(pulse->amplitude_mv, output->charged_mv);
        output->interval_ms = mock.real_ms - output->paced_ms;
        assert_true(output->pulses++ == 0 || output->interval_ms > 300);
        output->paced_ms = mock.real_ms;
        output->paced_mv = output->charged_mv;
        output->charged_mv = 0;
    }
    if (position != output->position)
        output->since_ms = mock.real_ms;
    output->position = position;
}

static void mock_set_sensing(void *board, enum chamber chamber, uint16_t threshold_uv, bool bipolar)
{
    (void)bipolar;
    ((struct mock *)board)->threshold_uv[chamber] = threshold_uv;
}

static void mock_set_timer(void *board, uint32_t due_ms)
{
    ((struct mock *)board)->due_ms = due_ms;
    mock.timer_set = true;
}

static void mock_set_backup_timer(void *board, uint16_t delay_ms)
{
    ((struct mock *)board)->backup_due_ms = mock.real_ms + delay_ms;
    mock.backup_set = true;
}

static uint32_t mock_backup_clock_ms(void *board)
{
    return BACKUP_START_MS + ((struct mock *)board)->real_ms;
}

static uint16_t mock_battery_mv(void *board)
{
    return ((struct mock *)board)->battery_mv;
}

static uint16_t mock_lead_ohm(void *board, enum chamber chamber)
{
    return ((struct mock *)board)->lead_ohm[chamber];
}

static struct acceleration mock_acceleration(void *board)
{
    mock.polls++;
    return ((struct mock *)board)->acceleration;
}

static void mock_marker(void *context, enum marker marker, uint32_t time_ms)
{
    ((struct mock *)context)->marked_ms[marker] = time_ms;
}

static void mock_check(void *context, const struct check *check)
{
    ((struct mock *)context)->check = *check;
    mock.checks++;
}

static void mock_start(const struct settings *settings)
{
    mock = (struct mock){
        .hardware = {&mock, mock_set_output, mock_set_sensing, mock_set_timer,
                     mock_set_backup_timer, mock_backup_clock_ms, mock_battery_mv, mock_lead_ohm,
                     mock_acceleration, NULL},
        .main_ms = MAIN_START_MS,
        .main_percent = 100,
        .battery_mv = 2800,
        .lead_ohm = {500, 500},
        .acceleration = {.z_mg = 1000},
    };
    pacemaker_start(&mock.pacemaker, &mock.hardware,
                    (struct pacemaker_listener){&mock, mock_marker, mock_check}, settings,
                    mock.main_ms);
}

static void mock_run(uint32_t duration_ms)
{
    for (uint32_t i = 0; i < duration_ms; i++) {
        mock.real_ms++;
        mock.main_fraction += mock.main_percent;
        mock.main_ms += mock.main_fraction / 100;
        mock.main_fraction %= 100;
        if (mock.timer_set && !mock.timer_dead && clock_reached(mock.main_ms, mock.due_ms)) {
            mock.timer_set = false;
            mock.wakes++;
            pacemaker_wake(&mock.pacemaker, mock.main_ms);
        }
        if (mock.backup_set && mock.real_ms >= mock.backup_due_ms) {
            mock.backup_set = false;
            pacemaker_backup_wake(&mock.pacemaker, mock.main_ms);
        }
    }
}
