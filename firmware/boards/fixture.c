#include "firmware/boards/fixture.h"

#include "firmware/boards/board.h"
#include "firmware/boards/report.h"

#define FRESH_BATTERY_MV 2800
#define SOUND_LEAD_OHM 500
#define GRAVITY_MG 1000
#define HALF_STRIDE_MS 256 /* about two steps a second */

static void set_output(void *board, enum chamber chamber, enum output_position position,
                       const struct pulse *pulse)
{
    (void)board;
    if (position == OUTPUT_PACE)
        report_add((struct report){board_clock_ms(),
                                   chamber == ATRIUM ? "a_pulse" : "v_pulse",
                                   2,
                                   {pulse->amplitude_mv, pulse->width_us}});
}

static void set_sensing(void *board, enum chamber chamber, uint16_t threshold_uv, bool bipolar)
{
    (void)bipolar;
    ((struct fixture *)board)->threshold_uv[chamber] = threshold_uv;
}

static void set_timer(void *board, uint32_t due_ms)
{
    ((struct fixture *)board)->timer = (struct alarm){true, due_ms};
}

static void set_backup_timer(void *board, uint16_t delay_ms)
{
    struct fixture *fixture = board;
    fixture->backup_timer = (struct alarm){true, fixture->event_ms + delay_ms};
}

/* An emulator has only the one oscillator. It is not read anew, since a busy host may stall the
 * emulator within an event, which would look like two clocks that disagree. */
static uint32_t backup_clock_ms(void *board)
{
    return ((struct fixture *)board)->event_ms;
}

static uint16_t battery_mv(void *board)
{
    return ((struct fixture *)board)->battery_mv;
}

static uint16_t lead_ohm(void *board, enum chamber chamber)
{
    return ((struct fixture *)board)->lead_ohm[chamber];
}

static struct acceleration acceleration(void *board)
{
    int32_t swing_mg = ((struct fixture *)board)->shake_mg;
    if (board_clock_ms() / HALF_STRIDE_MS % 2)
        swing_mg = -swing_mg;
    return (struct acceleration){(int16_t)(swing_mg / 2), 0, (int16_t)(GRAVITY_MG + swing_mg)};
}

static size_t uart_send(void *board, const uint8_t *bytes, size_t count)
{
    (void)board;
    return board_telemetry_send(bytes, count);
}

void fixture_start(struct fixture *fixture)
{
    *fixture = (struct fixture){
        .hardware = {.board = fixture,
                     .set_output = set_output,
                     .set_sensing = set_sensing,
                     .set_timer = set_timer,
                     .set_backup_timer = set_backup_timer,
                     .backup_clock_ms = backup_clock_ms,
                     .battery_mv = battery_mv,
                     .lead_ohm = lead_ohm,
                     .acceleration = acceleration,
                     .uart_send = uart_send},
        .battery_mv = FRESH_BATTERY_MV,
        .lead_ohm = {SOUND_LEAD_OHM, SOUND_LEAD_OHM},
    };
}

bool fixture_senses(const struct fixture *fixture, enum chamber chamber, uint16_t amplitude_uv)
{
    uint16_t threshold_uv = fixture->threshold_uv[chamber];
    return threshold_uv > 0 && amplitude_uv >= threshold_uv;
}
