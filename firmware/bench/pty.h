/* A simulated device's end of a serial line: a raw pseudo-terminal behind a symbolic link.
 *
 * From pty_open on, SIGINT, SIGTERM and SIGHUP no longer end the process. The waits below return
 * PTY_STOPPED instead, so that the caller leaves through pty_close and the link is removed. */
#pragma once

#include "core/error.h"

enum pty_status {
    PTY_OK,
    PTY_STOPPED,
    PTY_FAILED, /* the error is filled */
};

struct pty;

/* Replaces a symbolic link at `link`, and refuses to replace anything else. */
struct pty *pty_open(const char *link, struct error *error) MUST_USE;

/* Discards what the reader has not taken, and removes the link if it still leads here. */
void pty_close(struct pty *pty);

/* A monotonic clock that stands still while pty_write waits for the reader. What is paced by it
 * goes on after such a wait with no burst. */
int64_t pty_clock_us(const struct pty *pty);

/* Writes every byte, waiting for as long as nobody has the port open or the reader is behind. */
enum pty_status pty_write(struct pty *pty, const void *bytes, size_t size,
                          struct error *error) MUST_USE;

/* Never waits: what nobody is there to read, or has room for, is lost, as on a wire. */
enum pty_status pty_offer(struct pty *pty, const void *bytes, size_t size,
                          struct error *error) MUST_USE;

/* Takes what the other end has sent, as soon as there is any. `*size` is 0 if there was none by
 * `until_us` on pty_clock_us. */
enum pty_status pty_read(struct pty *pty, void *bytes, size_t capacity, size_t *size,
                         int64_t until_us, struct error *error) MUST_USE;

/* Waits until the reader has taken every byte written. */
enum pty_status pty_drain(struct pty *pty, struct error *error) MUST_USE;
