/* The build machine as a board, with which the others are compared. It reads a script from standard
 * input, and reports on standard output. */
#include "firmware/boards/board.h"

#include <stdio.h>
#include <stdlib.h>

const struct provision board_provision;

static struct step script[SCRIPT_STEPS_MAX];
static bool script_taken;

size_t board_telemetry_send(const uint8_t *bytes, size_t count)
{
    (void)bytes;
    return count;
}

// NOLINTNEXTLINE(readability-non-const-parameter): other boards write there
size_t board_telemetry_receive(uint8_t *bytes, size_t capacity)
{
    (void)bytes, (void)capacity;
    return 0;
}

const struct step *board_take_script(void)
{
    if (script_taken)
        return NULL;
    script_taken = true;
    return script;
}

void board_report(char character)
{
    putchar(character);
}

void board_halt(void)
{
    exit(EXIT_SUCCESS);
}

int main(void)
{
    size_t count = fread(script, sizeof script[0], SCRIPT_STEPS_MAX, stdin);
    if (count == 0 || !step_is_last(&script[count - 1])) {
        fprintf(stderr, "the script has no last step among its first %d\n", SCRIPT_STEPS_MAX);
        return EXIT_FAILURE;
    }
    image_run();
}
