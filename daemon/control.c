#include "daemon/control.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/time.h>
#include <sys/un.h>
#include <unistd.h>

#include "core/text.h"

struct place {
    struct sockaddr_un address;
    int folder; /* open while the address goes through it; otherwise -1 */
};

/* An address holds 107 bytes of path. A longer one is reached through the open folder. */
static bool place_open(struct place *place, const char *data_dir)
{
    *place = (struct place){.address.sun_family = AF_UNIX, .folder = -1};
    char *path = place->address.sun_path;
    const size_t room = sizeof place->address.sun_path;
    if (strlen(data_dir) + sizeof "/" CONTROL_SOCKET_NAME <= room) {
        text_format(path, room, "%s/" CONTROL_SOCKET_NAME, data_dir);
        return true;
    }
    place->folder = open(data_dir, O_PATH | O_DIRECTORY | O_CLOEXEC);
    text_format(path, room, "/proc/self/fd/%d/" CONTROL_SOCKET_NAME, place->folder);
    return place->folder >= 0;
}

static bool start_listening(int end, const struct sockaddr_un *address)
{
    /* Nobody can connect before listen, so the mode is set in time. */
    return (unlink(address->sun_path) == 0 || errno == ENOENT) &&
           bind(end, (const struct sockaddr *)address, sizeof *address) == 0 &&
           chmod(address->sun_path, 0600) == 0 && listen(end, SOMAXCONN) == 0;
}

static bool make_connection(int end, const struct sockaddr_un *address)
{
    const struct timeval timeout = {.tv_sec = CONTROL_TIMEOUT_S};
    return setsockopt(end, SOL_SOCKET, SO_SNDTIMEO, &timeout, sizeof timeout) == 0 &&
           setsockopt(end, SOL_SOCKET, SO_RCVTIMEO, &timeout, sizeof timeout) == 0 &&
           connect(end, (const struct sockaddr *)address, sizeof *address) == 0;
}

/* The socket once `attach` has succeeded on it; or -1, with errno set. */
static int open_end(const char *data_dir, int flags,
                    bool (*attach)(int, const struct sockaddr_un *))
{
    struct place place;
    if (!place_open(&place, data_dir))
        return -1;
    int end = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | flags, 0);
    bool attached = end >= 0 && attach(end, &place.address);
    int cause = errno;
    if (place.folder >= 0)
        close(place.folder);
    if (end >= 0 && !attached)
        close(end);
    errno = cause;
    return attached ? end : -1;
}

int control_listen(const char *data_dir, struct error *error)
{
    int listener = open_end(data_dir, SOCK_NONBLOCK, start_listening);
    if (listener < 0)
        error_format(error, "cannot listen on %s/" CONTROL_SOCKET_NAME ": %s", data_dir,
                     strerror(errno));
    return listener;
}

void control_remove(const char *data_dir)
{
    char path[PATH_MAX];
    text_format(path, sizeof path, "%s/" CONTROL_SOCKET_NAME, data_dir);
    unlink(path);
}

int control_connect(const char *data_dir, struct error *error)
{
    int connection = open_end(data_dir, 0, make_connection);
    if (connection >= 0)
        return connection;
    int cause = errno == ENOENT ? ECONNREFUSED : errno;
    if (cause == ECONNREFUSED)
        error_format(error, "pacegated is not running on %s", data_dir);
    else
        error_format(error, "cannot connect to %s/" CONTROL_SOCKET_NAME ": %s", data_dir,
                     strerror(cause));
    errno = cause;
    return -1;
}
