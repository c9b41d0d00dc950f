#include "firmware/bench/rig/board.h"

#include <math.h>

#include "firmware/pacing/clock.h"

#define MILLI 1000.0

/* The charge pump triples the battery's voltage at most, and fills the capacitor at this pace. */
#define PUMP_FACTOR 3
#define CHARGE_V_PER_MS 0.5
#define CAPACITOR_UF 22.0

#define GRAVITY_MG 1000
/* A run, at the chest: each step throws the device up and sways it. */
#define STEP_MS 370.0
#define STEP_UP_MG 2600
#define STEP_SWAY_MG 900

static void deliver(struct board *board, enum chamber lead, const struct pulse *pulse)
{
    struct output_stage *output = &board->outputs[lead];
    double width_ms = pulse->width_us / MILLI;
    /* The capacitor droops into the lead, and the tissue feels the mean. */
    double time_constants = pulse->width_us / (board->physics->leads[lead].ohm * CAPACITOR_UF);
    double left = exp(-time_constants);
    double mean_v = output->capacitor_v * (1 - left) / time_constants;
    bool captured = leads_pace(board->leads, board->heart, lead, mean_v, width_ms, pulse->bipolar,
                               board->now_ms);
    if (board->probes.pulse)
        board->probes.pulse(board->probes.context, lead, output->capacitor_v, width_ms, captured);
    output->capacitor_v *= left;
}

static void set_output(void *context, enum chamber lead, enum output_position position,
                       const struct pulse *pulse)
{
    struct board *board = context;
    struct output_stage *output = &board->outputs[lead];
    if (output->position == OUTPUT_CHARGE) {
        double gained_v = CHARGE_V_PER_MS * (double)(board->now_ms - output->since_ms);
        output->capacitor_v = fmin(output->capacitor_v + gained_v,
                                   fmin(output->target_v, PUMP_FACTOR * board->physics->battery_v));
    }
    output->position = position == OUTPUT_PACE ? OUTPUT_OPEN : position;
    output->since_ms = board->now_ms;
    if (position == OUTPUT_CHARGE)
        output->target_v = pulse->amplitude_mv / MILLI;
    if (position == OUTPUT_PACE)
        deliver(board, lead, pulse);
}

static void set_sensing(void *context, enum chamber lead, uint16_t threshold_uv, bool bipolar)
{
    struct board *board = context;
    leads_set_comparator(board->leads, lead, threshold_uv, bipolar);
}

static void set_timer(void *context, uint32_t due_ms)
{
    struct board *board = context;
    board->timer_set = true;
    board->timer_due = due_ms;
}

static void set_backup_timer(void *context, uint16_t delay_ms)
{
    struct board *board = context;
    board->backup_due_ms = board->now_ms + delay_ms;
}

static uint32_t backup_clock_ms(void *context)
{
    const struct board *board = context;
    return (uint32_t)board->now_ms;
}

static uint16_t battery_mv(void *context)
{
    const struct board *board = context;
    return (uint16_t)lround(board->physics->battery_v * MILLI);
}

static uint16_t lead_ohm(void *context, enum chamber lead)
{
    const struct board *board = context;
    return (uint16_t)lround(board->physics->leads[lead].ohm);
}

static struct acceleration acceleration(void *context)
{
    const struct board *board = context;
    double effort = board->physics->effort;
    if (effort == 0)
        return (struct acceleration){.z_mg = GRAVITY_MG};
    double phase = M_PI * (double)board->now_ms / STEP_MS;
    return (struct acceleration){
        .x_mg = (int16_t)lround(effort * STEP_SWAY_MG * sin(phase)),
        .y_mg = (int16_t)lround(effort * STEP_SWAY_MG * cos(2 * phase)),
        .z_mg = (int16_t)lround(GRAVITY_MG + effort * STEP_UP_MG * sin(2 * phase)),
    };
}

static size_t uart_send(void *context, const uint8_t *bytes, size_t count)
{
    const struct board *board = context;
    return board->probes.uart ? board->probes.uart(board->probes.context, bytes, count) : count;
}

void board_start(struct board *board, const struct physics *physics, struct leads *leads,
                 struct heart *heart, struct board_probes probes, uint32_t first_count)
{
    *board = (struct board){
        .hardware = {.board = board,
                     .set_output = set_output,
                     .set_sensing = set_sensing,
                     .set_timer = set_timer,
                     .set_backup_timer = set_backup_timer,
                     .backup_clock_ms = backup_clock_ms,
                     .battery_mv = battery_mv,
                     .lead_ohm = lead_ohm,
                     .acceleration = acceleration,
                     .uart_send = uart_send},
        .probes = probes,
        .physics = physics,
        .leads = leads,
        .heart = heart,
        .count = first_count,
    };
    board_reset(board);
}

void board_reset(struct board *board)
{
    board->timer_set = false;
    board->backup_due_ms = INT64_MAX;
    for (enum chamber lead = ATRIUM; lead < CHAMBER_COUNT; lead++) {
        board->outputs[lead] = (struct output_stage){.position = OUTPUT_OPEN};
        leads_set_comparator(board->leads, lead, 0, true);
    }
}

void board_advance(struct board *board, int64_t now_ms)
{
    if (now_ms == board->now_ms)
        return;
    board->count += (uint32_t)(now_ms - board->now_ms) * board->physics->clock_ticks_per_ms;
    board->ticks_used = 0;
    board->now_ms = now_ms;
}

uint32_t board_clock_ms(const struct board *board)
{
    return board->count + board->ticks_used;
}

static uint32_t ticks_to_timer(const struct board *board)
{
    return clock_reached(board->count, board->timer_due) ? 0 : board->timer_due - board->count;
}

static int64_t timer_ms(const struct board *board)
{
    if (!board->timer_set)
        return INT64_MAX;
    return board->now_ms + ticks_to_timer(board) / board->physics->clock_ticks_per_ms;
}

int64_t board_next_ms(const struct board *board)
{
    int64_t main_ms = timer_ms(board);
    return MIN(main_ms, board->backup_due_ms);
}

bool board_take_timer(struct board *board)
{
    if (timer_ms(board) > board->now_ms)
        return false;
    board->ticks_used = MAX(board->ticks_used, ticks_to_timer(board));
    board->timer_set = false;
    return true;
}

bool board_take_backup_timer(struct board *board)
{
    if (board->backup_due_ms > board->now_ms)
        return false;
    board->backup_due_ms = INT64_MAX;
    return true;
}
