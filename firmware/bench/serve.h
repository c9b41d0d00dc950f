/* Runs a simulated device on a port, at a given speed. */
#pragma once

#include "firmware/bench/protocols/protocol.h"
#include "firmware/bench/pty.h"

struct service {
    const struct protocol *protocol;
    void *device;
    struct pty *pty; /* serve_on fills it in */
    double speed;    /* INFINITY for as fast as the reader takes it */
    int64_t end_ms;  /* simulated */
};

/* Makes the port, and prints the gateway's settings for it; `key_file` may be empty. Returns once
 * the time is over and the reader has everything, or on a signal. */
enum pty_status serve_on(struct service *service, const char *device, const char *port,
                         const char *key_file, struct error *error) MUST_USE;

/* For a device's `line_clock_ms`: the gateway lives in real time, whatever the speed. */
uint32_t serve_real_clock_ms(void *context);
