"""The real daemon in simulated time, which fast_clock.c gives it."""
import os
import socket
import struct

from common import BUILD

SETTLE, ANSWER = 1, 2
STEP_S = 0.5  # the longest that the daemon does not take for a stall of its own
IDLE_STEP_S = 300


def step(length_s, flags=0, data=b""):
    return struct.pack("=IHH", round(length_s * 1e6), flags, len(data)) + data


def steps(packets, settle_every=3):
    """A packet a step. The clock waits for the writer before that would seem to stall. Waiting at
    each step keeps every commit apart, as real time does."""
    return b"".join(step(STEP_S, SETTLE * (i % settle_every == 0), packet)
                    for i, packet in enumerate(packets))


def idle(seconds):
    return step(STEP_S, SETTLE) * 20 + step(IDLE_STEP_S, SETTLE) * round(seconds / IDLE_STEP_S)


class Simulation:
    """Starts the bench's gateway, with this device."""

    def __init__(self, bench, device):
        self.socket, far = socket.socketpair()
        bench.cleanup.callback(self.socket.close)
        os.set_blocking(device.master, True)
        bench.gateway.inherited = [far.fileno(), device.master, device.slave]
        bench.gateway.environment = {"LD_PRELOAD": BUILD / "tests/bench/fast_clock.so",
                                     "FAST_CLOCK": " ".join(map(str, bench.gateway.inherited))}
        with far:
            bench.start()

    def play(self, script):
        """Returns when the daemon has dealt with all the steps."""
        self.socket.sendall(script)
        self.socket.sendall(step(0, SETTLE | ANSWER))
        assert self.socket.recv(1), "pacegated ended"
