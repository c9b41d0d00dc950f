/* Runs a simulated pacemaker on a port, at a given speed. */
#pragma once

#include "firmware/bench/protocols/protocol.h"
#include "firmware/bench/pty.h"

struct service {
    const struct protocol *protocol;
    void *device;
    struct pty *pty;
    double speed;   /* INFINITY for as fast as the reader takes it */
    int64_t end_ms; /* simulated */
};

/* Returns once the time is over and the reader has everything, or on a signal. */
enum pty_status serve(const struct service *service, struct error *error) MUST_USE;
