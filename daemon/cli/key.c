/* `pacegate key`: a new key for a device that speaks the link protocol. */
#include <errno.h>
#include <fcntl.h>
#include <getopt.h>
#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "core/device.h"
#include "daemon/cli/command.h"

static bool save(const char *path, const char *digits, struct error *error)
{
    int file = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    if (file < 0 && errno == EEXIST)
        return FAIL(error, "%s already exists; a key is never overwritten", path);
    if (file < 0)
        return FAIL(error, "cannot create %s: %s", path, strerror(errno));
    /* Synced, since the key may go into a device that cannot be given another. */
    bool saved = dprintf(file, "%s\n", digits) >= 0 && fsync(file) == 0;
    if (!saved) {
        error_format(error, "cannot write %s: %s", path, strerror(errno));
        unlink(path);
    }
    close(file);
    return saved;
}

static bool make_key(const char *path, struct error *error)
{
    if (sodium_init() < 0)
        return FAIL(error, "libsodium cannot start");
    uint8_t key[DEVICE_KEY_SIZE];
    char digits[2 * sizeof key + 1];
    randombytes_buf(key, sizeof key);
    sodium_bin2hex(digits, sizeof digits, key, sizeof key);
    if (path)
        return save(path, digits, error);
    puts(digits);
    return true;
}

static int run(const struct invocation *invocation)
{
    static const struct option no_options[] = {{0}};
    if (getopt_long(invocation->argc, invocation->argv, "", no_options, NULL) != -1)
        return EXIT_USAGE;
    const char *path = optind < invocation->argc ? invocation->argv[optind++] : NULL;
    if (!command_no_more(invocation))
        return EXIT_USAGE;
    struct error error;
    return make_key(path, &error) ? EXIT_SUCCESS : command_failed(&error);
}

const struct command key_command = {
    .name = "key",
    .arguments = "[FILE]",
    .summary = "make a key for a device with the link driver",
    .details =
        "Prints 64 hex digits, or writes them to FILE, which must not exist. Only its owner\n"
        "can read the file, so make it as the daemon's user, or give it to that user.\n",
    .run = run,
};
