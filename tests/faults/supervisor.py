"""Kills the gateway and starts it again, as a service manager would, whatever its disk is doing."""
import os
import random
import signal
import subprocess
import time

from wfdb_files import BUILD, TIMEOUT_S

POLL_S = 0.005
# How long a kill waits for the write that it is meant to cut.
WRITE_WAIT_S = 0.3


def within(seconds, condition):
    """Whether the condition came true in that time."""
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            return False
        time.sleep(POLL_S)
    return True


class Supervisor:
    def __init__(self, gateway, faults, sources, counts, power=None):
        """With `power`, each kill is a power cut."""
        self.gateway, self.faults, self.sources, self.counts = gateway, faults, sources, counts
        self.power = power
        self.log = gateway.log_file.open(errors="replace")
        self.said, self.ready = "", False

    def start(self):
        self.log.seek(0, os.SEEK_END)
        self.said, self.ready = "", False
        with self.gateway.log_file.open("a") as log:
            self.gateway.process = subprocess.Popen(
                [BUILD / "pacegated", "--config", self.gateway.config], stdout=log, stderr=log,
                env={**os.environ, **self.gateway.environment})

    def is_ready(self):
        """Fails if the gateway has ended of itself, which no fault excuses."""
        assert self.gateway.running(), (
            f"pacegated ended with status {self.gateway.process.returncode}: {self.log.read()}")
        if not self.ready:
            self.said += self.log.read()
            self.ready = " ready\n" in self.said
            for source in self.sources if self.ready else []:
                source.find_gateway()
        return self.ready

    def wait_ready(self):
        """A stalled disk may hold up a start, and then the run goes on without it."""
        assert within(TIMEOUT_S, lambda: self.is_ready() or self.faults.panel.stalled), "no start"

    def watch(self, seconds):
        deadline = time.monotonic() + seconds
        within(seconds, self.is_ready)
        time.sleep(max(deadline - time.monotonic(), 0))

    def replace(self):
        self.said += self.log.read()
        self.counts["kills while starting"] += " ready\n" not in self.said
        self.gateway.process.kill()
        status = self.gateway.process.wait(TIMEOUT_S)
        assert status == -signal.SIGKILL, f"pacegated ended with status {status}"
        self.faults.kill_in_write(0)
        self.counts["kills"] += 1
        if self.power:
            turn = self.counts["kills"]
            lost = self.power.cut(random.Random(turn) if turn % 2 else None)
            self.counts["power cuts that lost writes"] += lost > 0
        for source in self.sources:
            source.lose_gateway()
        self.start()

    def kill_at_once(self, _):
        self.replace()
        self.wait_ready()

    def kill_in_a_write(self, writes):
        self.faults.kill_in_write(writes)
        self.counts["kills halfway through a write"] += within(
            WRITE_WAIT_S, lambda: not self.gateway.running())
        self.kill_at_once(None)

    def kill_twice(self, delay_ms):
        """The second comes while it starts, or just after."""
        self.replace()
        time.sleep(delay_ms / 1000)
        self.kill_at_once(None)

    def close(self):
        self.log.close()
        if self.gateway.running():
            self.gateway.kill()
