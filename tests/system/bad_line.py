"""A serial line that damages what it carries, between a simulator's port and the gateway."""
import contextlib
import os
import random
import select
import threading
from collections import Counter

from pty_device import PtyDevice

POLL_S = 0.02
READ_SIZE = 256
LONGEST_RUN = 40


class BadLine:
    """Drops, flips or repeats about once in `mean_bytes`, each way. The gateway opens `port`, which
    stays while the simulator comes and goes."""

    def __init__(self, device_port, port, mean_bytes, seed):
        self.device_port, self.port, self.mean_bytes = device_port, port, mean_bytes
        self.random, self.harms = random.Random(seed), Counter()
        self.gateway_end, self.device_end = PtyDevice(port), None
        self.closing = threading.Event()
        self.thread = threading.Thread(target=self.carry)
        self.thread.start()

    def damage(self, data):
        if not data or self.random.random() > len(data) / self.mean_bytes:
            return data
        at = self.random.randrange(len(data))
        end = at + self.random.randint(1, LONGEST_RUN)
        harm = self.random.choice(["drop", "flip", "repeat"])
        self.harms[harm] += 1
        flipped = bytes([data[at] ^ 1 << self.random.randrange(8)])
        return {"drop": data[:at] + data[end:], "flip": data[:at] + flipped + data[at + 1:],
                "repeat": data[:end] + data[at:]}[harm]

    def carry_once(self):
        if self.device_end is None:
            self.device_end = os.open(self.device_port, os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK)
        other = {self.device_end: self.gateway_end.master, self.gateway_end.master: self.device_end}
        for end in select.select(list(other), [], [], POLL_S)[0]:
            if not (data := os.read(end, READ_SIZE)):
                raise ConnectionError
            # As on a wire, what nobody takes is lost.
            with contextlib.suppress(BlockingIOError):
                os.write(other[end], self.damage(data))

    def drop_device(self):
        if self.device_end is not None:
            os.close(self.device_end)
        self.device_end = None

    def carry(self):
        while not self.closing.is_set():
            try:
                self.carry_once()
            except OSError:
                self.drop_device()
                self.closing.wait(POLL_S)

    def close(self):
        self.closing.set()
        self.thread.join()
        self.drop_device()
        self.gateway_end.unplug()
