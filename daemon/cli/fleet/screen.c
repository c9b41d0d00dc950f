#include "daemon/cli/fleet/screen.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <time.h>
#include <unistd.h>

#include "core/timestamp.h"
#include "daemon/cli/fleet/words.h"

/* The alternate screen, with no cursor, and no wrapping however wide a character turns out. */
#define ENTER "\033[?1049h\033[?25l\033[?7l"
#define LEAVE "\033[?7h\033[?25h\033[?1049l"
#define CLEAR_REST "\033[J"
#define CLEAR_LINE "\033[2K"
#define PLAIN "\033[0m"
#define BOLD "\033[1m"
#define INVERSE "\033[7m"
#define DRAW_PERIOD_US (500 * US_PER_MS)
#define LINE_SIZE 1024
#define LINES_EACH_MAX 4
/* Where there is less room beside a gateway, its remarks go below it. */
#define REMARK_COLUMNS_MIN 70
#define FIXED_COLUMNS 39 /* of a row, without its id and remark */
#define ROW_FORMAT "%-*s  %-13s  %-11s  %-7s  %s"

static const char *const colours[CONCERN_COUNT] = {
    [CONCERN_RED] = "\033[1;31m",
    [CONCERN_RED_UNSEEN] = "\033[31m",
    [CONCERN_SILENT] = "\033[1;35m",
    [CONCERN_YELLOW] = "\033[33m",
    [CONCERN_YELLOW_UNSEEN] = "",
    [CONCERN_INFO] = "",
    [CONCERN_NONE] = "",
};

static struct {
    bool has_keyboard;
    struct termios former;
    int former_stderr;
    int64_t draw_due_us;
    size_t first, shown; /* gateways */
    int rows, columns, row;
} screen;

void screen_open(void)
{
    screen.has_keyboard = tcgetattr(STDIN_FILENO, &screen.former) == 0;
    if (screen.has_keyboard) {
        struct termios keys = screen.former;
        keys.c_lflag &= ~(tcflag_t)(ICANON | ECHO);
        /* A view that is suspended or held would look alive and hear nothing. */
        keys.c_iflag &= ~(tcflag_t)IXON;
        keys.c_cc[VSUSP] = keys.c_cc[VQUIT] = _POSIX_VDISABLE;
        keys.c_cc[VMIN] = keys.c_cc[VTIME] = 0;
        tcsetattr(STDIN_FILENO, TCSANOW, &keys);
    }
    int nowhere = isatty(STDERR_FILENO) ? open("/dev/null", O_WRONLY | O_CLOEXEC) : -1;
    screen.former_stderr = nowhere < 0 ? -1 : dup(STDERR_FILENO);
    if (nowhere >= 0) {
        dup2(nowhere, STDERR_FILENO);
        close(nowhere);
    }
    fputs(ENTER, stdout);
}

void screen_close(void)
{
    fputs(LEAVE, stdout);
    fflush(stdout);
    if (screen.has_keyboard)
        tcsetattr(STDIN_FILENO, TCSANOW, &screen.former);
    if (screen.former_stderr >= 0) {
        dup2(screen.former_stderr, STDERR_FILENO);
        close(screen.former_stderr);
    }
}

int screen_keyboard(void)
{
    return screen.has_keyboard ? STDIN_FILENO : -1;
}

/* Draws the next row with as much as fits, and returns the rest. */
static const char *put_row(const char *style, const char *text)
{
    const char *end = text;
    for (int width = 0; *end && width < screen.columns; width++)
        while (((unsigned char)*++end & 0xc0) == 0x80)
            continue;
    if (screen.row < screen.rows)
        printf("\033[%dH" CLEAR_LINE "%s%.*s" PLAIN, ++screen.row, style, (int)(end - text), text);
    return end;
}

static void put_wrapped(const char *style, const char *text)
{
    while (*text)
        text = put_row(style, text);
}

static bool is_wide(int id_width)
{
    return screen.columns >= id_width + FIXED_COLUMNS + REMARK_COLUMNS_MIN;
}

static void draw_gateway(const struct fleet *fleet, const struct fleet_gateway *gateway,
                         int id_width)
{
    struct remarks remarks;
    words_for_gateway(gateway, &remarks);
    if (remarks.count > LINES_EACH_MAX) {
        text_format(remarks.lines[LINES_EACH_MAX - 1].text, sizeof remarks.lines[0].text,
                    "and %zu more", remarks.count - LINES_EACH_MAX + 1);
        remarks.count = LINES_EACH_MAX;
    }
    const char *colour = getenv("NO_COLOR") ? "" : colours[fleet_gateway_concern(gateway)];
    const bool beside = is_wide(id_width) && remarks.count > 0;
    char line[LINE_SIZE];
    text_format(line, sizeof line, ROW_FORMAT, id_width, gateway->id,
                words_for_concern(fleet, gateway),
                words_for_last_heard(gateway, timestamp_now()).text,
                words_for_devices(gateway).text, beside ? remarks.lines[0].text : "");
    put_row(colour, line);
    for (size_t i = beside; i < remarks.count; i++) {
        text_format(line, sizeof line, "%*s%s", beside ? id_width + FIXED_COLUMNS : 2, "",
                    remarks.lines[i].text);
        put_row(colour, line);
    }
}

static void draw_heading(const struct fleet *fleet, struct fleet_gateway *const *ranked,
                         const char *trouble, const json_t *notices)
{
    /* The seconds show that the view is alive. */
    char line[LINE_SIZE], clock[NAME_SIZE] = "";
    struct tm local;
    if (localtime_r(&(time_t){(time_t)(timestamp_now() / US_PER_S)}, &local))
        strftime(clock, sizeof clock, "%T", &local);
    text_format(line, sizeof line, "%s  %s", clock, words_for_fleet(fleet, ranked).text);
    put_wrapped(BOLD, line);
    if (trouble) {
        text_format(line, sizeof line, "CUT OFF, so this is only what was last known: %s", trouble);
        text_make_printable(line);
        put_wrapped(BOLD INVERSE, line);
    }
    for (size_t i = 0; i < json_array_size(notices); i++)
        put_wrapped("", json_string_value(json_array_get(notices, i)));
}

static void draw(struct fleet *fleet, const char *trouble, const json_t *notices)
{
    struct winsize size = {0};
    ioctl(STDOUT_FILENO, TIOCGWINSZ, &size);
    screen.rows = (size.ws_row ? size.ws_row : 24) - 1; /* the last is for the keys */
    screen.columns = size.ws_col ? size.ws_col : 80;
    screen.row = 0;
    struct fleet_gateway *const *ranked = fleet_ranked(fleet);
    const size_t count = fleet_tally(fleet).gateways;
    screen.first = MIN(screen.first, count ? count - 1 : 0);
    int id_width = (int)strlen("GATEWAY");
    for (size_t i = screen.first; i < MIN(count, screen.first + (size_t)screen.rows); i++)
        id_width = MAX(id_width, (int)strlen(ranked[i]->id));

    char line[LINE_SIZE];
    draw_heading(fleet, ranked, trouble, notices);
    text_format(line, sizeof line, ROW_FORMAT, id_width, "GATEWAY", "CONCERN", "HEARD", "DEVICES",
                is_wide(id_width) ? "WHAT" : "");
    put_row(BOLD, line);
    for (screen.shown = 0; screen.first + screen.shown < count && screen.row < screen.rows;)
        draw_gateway(fleet, ranked[screen.first + screen.shown++], id_width);
    printf("\033[%dH" CLEAR_REST, screen.row + 1);
    screen.row = screen.rows++;
    text_format(line, sizeof line, "%zu-%zu of %zu   arrows, space, b scroll   g top   %sq quit",
                screen.first + (count > 0), screen.first + screen.shown, count,
                json_array_size(notices) ? "c clear notes   " : "");
    put_row(INVERSE, line);
    fflush(stdout);
}

/* Arrows and the page keys end in these characters: ESC [ A, ESC [ 5 ~ and so on. */
static void take_key(char key, json_t *notices)
{
    const size_t page = MAX(screen.shown, 1);
    if (key == 'j' || key == 'B')
        screen.first++;
    else if (key == 'k' || key == 'A')
        screen.first -= screen.first > 0;
    else if (key == ' ' || key == '6')
        screen.first += page;
    else if (key == 'b' || key == '5')
        screen.first -= MIN(page, screen.first);
    else if (key == 'g' || key == 'H')
        screen.first = 0;
    else if (key == 'c')
        json_array_clear(notices);
}

bool screen_tend(struct fleet *fleet, const char *trouble, json_t *notices)
{
    char keys[NAME_SIZE];
    ssize_t count = screen.has_keyboard ? read(STDIN_FILENO, keys, sizeof keys) : 0;
    for (ssize_t i = 0; i < count; i++) {
        if (keys[i] == 'q')
            return false;
        take_key(keys[i], notices);
    }
    if (count > 0 || timestamp_monotonic() >= screen.draw_due_us) {
        draw(fleet, trouble, notices);
        screen.draw_due_us = timestamp_monotonic() + DRAW_PERIOD_US;
    }
    return !ferror(stdout);
}
