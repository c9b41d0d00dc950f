#include "api/printer.h"

#include <errno.h>
#include <limits.h>
#include <pthread.h>
#include <signal.h>
#include <spawn.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "core/memory.h"

#define PROGRAM "pacegate-print"

static pthread_mutex_t turn = PTHREAD_MUTEX_INITIALIZER;

bool printer_beside(char *path)
{
    char *slash = strrchr(path, '/');
    if (!slash)
        return false;
    *slash = '\0';
    text_append(path, PATH_MAX, "/" PROGRAM);
    return true;
}

static bool run(int input, int output, int *status, struct error *error)
{
    char path[PATH_MAX] = "";
    if (readlink("/proc/self/exe", path, sizeof path - 1) <= 0 || !printer_beside(path))
        return FAIL(error, "cannot find " PROGRAM " without /proc");

    posix_spawn_file_actions_t files;
    posix_spawnattr_t attributes;
    sigset_t none;
    pid_t child;
    sigemptyset(&none);
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setsigmask(&attributes, &none);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK);
    posix_spawn_file_actions_init(&files);
    posix_spawn_file_actions_adddup2(&files, input, STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&files, output, STDOUT_FILENO);
    posix_spawn_file_actions_addclosefrom_np(&files, STDERR_FILENO + 1);
    int failure = posix_spawn(&child, path, &files, &attributes, (char *[]){path, NULL}, environ);
    posix_spawn_file_actions_destroy(&files);
    posix_spawnattr_destroy(&attributes);
    while (!failure && waitpid(child, status, 0) < 0)
        failure = errno == EINTR ? 0 : errno;
    return !failure || FAIL(error, "cannot run %s: %s", path, strerror(failure));
}

static bool print_through(FILE *input, int output, struct parcel parcel, struct pdf *pdf,
                          struct error *error)
{
    int status = 0;
    if (!input || output < 0 || !parcel_write(input, parcel) ||
        lseek(fileno(input), 0, SEEK_SET) != 0)
        return FAIL(error, "cannot hand it to " PROGRAM ": %s", strerror(errno));
    if (!run(fileno(input), output, &status, error))
        return false;
    if (WIFSIGNALED(status))
        return FAIL(error, PROGRAM " ended by signal %d", WTERMSIG(status));
    off_t size = lseek(output, 0, SEEK_END);
    if (size <= 0)
        return FAIL(error, PROGRAM " wrote nothing, and ended with %d", WEXITSTATUS(status));
    char *bytes = memory_new((size_t)size + 1, 1);
    bool read = pread(output, bytes, (size_t)size, 0) == size;
    if (read && WEXITSTATUS(status) == 0) {
        *pdf = (struct pdf){bytes, (size_t)size};
        return true;
    }
    error_format(error, "%s", read ? bytes : "the answer of " PROGRAM " cannot be read");
    free(bytes);
    return false;
}

bool printer_print(struct parcel parcel, struct pdf *pdf, struct error *error)
{
    pthread_mutex_lock(&turn);
    /* Files in memory: neither side can stall the other, and no name reaches the disk. */
    int input = memfd_create("report", MFD_CLOEXEC), output = memfd_create("pdf", MFD_CLOEXEC);
    FILE *stream = input < 0 ? NULL : fdopen(input, "w");
    bool printed = print_through(stream, output, parcel, pdf, error);
    if (stream)
        fclose(stream);
    else if (input >= 0)
        close(input);
    if (output >= 0)
        close(output);
    pthread_mutex_unlock(&turn);
    return printed;
}
