#include "daemon/cli/password_prompt.h"

#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <termios.h>
#include <unistd.h>

#include "api/password.h"

/* Enough to see that one is too long. */
#define LINE_SIZE (2 * PASSWORD_BYTES_MAX)

static struct termios usual_terminal;

static bool read_line(char line[LINE_SIZE], struct error *error)
{
    static const char byte_order_mark[] = "\xEF\xBB\xBF";
    const size_t mark_size = strlen(byte_order_mark);
    if (!fgets(line, LINE_SIZE, stdin))
        return FAIL(error, "no password came on standard input");
    line[strcspn(line, "\r\n")] = '\0';
    if (strncmp(line, byte_order_mark, mark_size) == 0)
        memmove(line, line + mark_size, strlen(line) - mark_size + 1);
    return true;
}

static void restore_and_end(int number)
{
    tcsetattr(STDIN_FILENO, TCSAFLUSH, &usual_terminal);
    signal(number, SIG_DFL);
    raise(number);
}

static bool ask(const char *question, char line[LINE_SIZE], struct error *error)
{
    fputs(question, stderr);
    bool answered = read_line(line, error);
    fputc('\n', stderr);
    return answered;
}

static bool ask_twice(char password[LINE_SIZE], struct error *error)
{
    char again[LINE_SIZE];
    struct termios quiet = usual_terminal;
    quiet.c_lflag &= ~(tcflag_t)ECHO;
    signal(SIGINT, restore_and_end);
    signal(SIGTERM, restore_and_end);
    tcsetattr(STDIN_FILENO, TCSAFLUSH, &quiet);
    bool agreed = ask("New password: ", password, error) && password_check(password, error) &&
                  ask("Once more: ", again, error) &&
                  (strcmp(password, again) == 0 || FAIL(error, "the two passwords differ"));
    tcsetattr(STDIN_FILENO, TCSAFLUSH, &usual_terminal);
    explicit_bzero(again, sizeof again);
    return agreed;
}

bool password_prompt(char hash[PASSWORD_HASH_SIZE], struct error *error)
{
    char password[LINE_SIZE];
    bool given = tcgetattr(STDIN_FILENO, &usual_terminal) == 0
                     ? ask_twice(password, error)
                     : read_line(password, error) && password_check(password, error);
    bool hashed = given && password_hash(password, hash, error);
    explicit_bzero(password, sizeof password);
    return hashed;
}
