#include "transports/serial/port.h"

#include <errno.h>
#include <fcntl.h>
#include <libserialport.h>
#include <linux/major.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <termios.h>
#include <unistd.h>

#include "core/memory.h"

#define DATA_BITS 8
#define STOP_BITS 1

struct port {
    /* Holds the lock. It is taken before libserialport opens the port, because that changes the
     * line's settings, which would disturb whoever has it. */
    int locked_fd;
    int fd;
    struct sp_port *uart; /* NULL for a pseudo-terminal, which libserialport refuses */
};

static bool explain(const char *path, int code, struct error *error)
{
    switch (code) {
    case ENOENT:
    case ENODEV:
    case ENXIO:
        return FAIL(error, "%s is absent: is the device plugged in?", path);
    case EACCES:
    case EPERM:
        return FAIL(error, "permission denied for %s: add the gateway's user to the dialout group",
                    path);
    case EBUSY:
    case EWOULDBLOCK:
        return FAIL(error, "%s is in use by another program, such as a second gateway", path);
    case ENOTTY:
        return FAIL(error, "%s is not a serial port", path);
    default:
        return FAIL(error, "cannot open %s: %s", path, strerror(code));
    }
}

static bool is_pseudo_terminal(dev_t device)
{
    return major(device) >= UNIX98_PTY_SLAVE_MAJOR &&
           major(device) < UNIX98_PTY_SLAVE_MAJOR + UNIX98_PTY_MAJOR_COUNT;
}

/* What is already waiting is kept: it is the start of the other side's stream. */
static bool set_up_pseudo_terminal(struct port *port, const char *path, struct error *error)
{
    struct termios settings;
    port->fd = port->locked_fd;
    if (tcgetattr(port->fd, &settings) < 0)
        return explain(path, errno, error);
    cfmakeraw(&settings);
    settings.c_iflag &= ~(tcflag_t)IXOFF;
    return tcsetattr(port->fd, TCSANOW, &settings) == 0 || explain(path, errno, error);
}

static bool set_up_uart(struct port *port, const char *path, const char *resolved, int baud,
                        struct error *error)
{
    if (sp_get_port_by_name(resolved, &port->uart) != SP_OK)
        return explain(path, ENOTTY, error);
    enum sp_return opened = sp_open(port->uart, SP_MODE_READ_WRITE);
    if (opened != SP_OK)
        return explain(path, opened == SP_ERR_FAIL ? sp_last_error_code() : ENOTTY, error);
    if (sp_get_port_handle(port->uart, &port->fd) != SP_OK ||
        fcntl(port->fd, F_SETFD, FD_CLOEXEC) < 0)
        return explain(path, errno, error);
    if (sp_set_baudrate(port->uart, baud) != SP_OK || sp_set_bits(port->uart, DATA_BITS) != SP_OK ||
        sp_set_parity(port->uart, SP_PARITY_NONE) != SP_OK ||
        sp_set_stopbits(port->uart, STOP_BITS) != SP_OK ||
        sp_set_flowcontrol(port->uart, SP_FLOWCONTROL_NONE) != SP_OK)
        return FAIL(error, "%s cannot be set to %d baud, 8N1: check baud", path, baud);
    /* Whatever came before this was read at the wrong speed. */
    return sp_flush(port->uart, SP_BUF_INPUT) == SP_OK || explain(path, errno, error);
}

static bool set_up(struct port *port, const char *path, int baud, struct error *error)
{
    AUTO_FREE char *resolved = realpath(path, NULL);
    struct stat status;
    if (!resolved || stat(resolved, &status) < 0)
        return explain(path, errno, error);
    if (!S_ISCHR(status.st_mode))
        return explain(path, ENOTTY, error);
    port->locked_fd = open(resolved, O_RDWR | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
    if (port->locked_fd < 0)
        return explain(path, errno, error);
    if (!isatty(port->locked_fd))
        return explain(path, ENOTTY, error);
    if (flock(port->locked_fd, LOCK_EX | LOCK_NB) < 0)
        return explain(path, errno, error);
    return is_pseudo_terminal(status.st_rdev) ? set_up_pseudo_terminal(port, path, error)
                                              : set_up_uart(port, path, resolved, baud, error);
}

struct port *port_open(const char *path, int baud, struct error *error)
{
    struct port *port = memory_new(1, sizeof *port);
    port->locked_fd = port->fd = -1;
    if (set_up(port, path, baud, error))
        return port;
    port_close(port);
    return NULL;
}

void port_close(struct port *port)
{
    if (!port)
        return;
    if (port->uart) {
        /* Otherwise closing waits up to 30 s for a device that has stopped reading. */
        sp_flush(port->uart, SP_BUF_OUTPUT);
        sp_close(port->uart);
        sp_free_port(port->uart);
    }
    if (port->locked_fd >= 0)
        close(port->locked_fd);
    free(port);
}

int port_descriptor(const struct port *port)
{
    return port->fd;
}

static ssize_t moved(ssize_t result)
{
    if (result >= 0)
        return result;
    return errno == EAGAIN || errno == EINTR ? 0 : -1;
}

ssize_t port_read(struct port *port, uint8_t *bytes, size_t size)
{
    return moved(port->uart ? sp_nonblocking_read(port->uart, bytes, size)
                            : read(port->fd, bytes, size));
}

ssize_t port_write(struct port *port, const uint8_t *bytes, size_t count)
{
    return moved(port->uart ? sp_nonblocking_write(port->uart, bytes, count)
                            : write(port->fd, bytes, count));
}
