"""The programs that the demo starts: their output, their early deaths, and their end."""
import ctypes
import re
import signal
import subprocess
import time
from collections.abc import Sequence
from pathlib import Path

POLL_S = 0.05
START_LIMIT_S = 120
STOP_LIMIT_S = 15
LAST_WORDS_LINES = 10
PR_SET_PDEATHSIG = 1  # prctl(2)
STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


class Failure(Exception):
    """The demo cannot go on, for the reason given."""


class Stopped(Exception):
    """The user has asked the demo to end."""


def end_with_parent() -> None:
    """So that not even `kill -9` of the demo leaves a program running."""
    ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGTERM))


class Child:
    """A running program. Its output goes to a file, which unlike a pipe can never stall it."""

    def __init__(self, name: str, command: Sequence[str | Path], log: Path, user: str | None):
        self.name = name
        self.log = log
        self.bytes_taken = 0
        self.is_job = False  # which may end, if it succeeds
        with log.open("wb") as output:
            # In a session of its own, Ctrl-C misses it, and the demo can choose the order to stop.
            self.process = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=output, stderr=output, user=user,
                start_new_session=True, preexec_fn=end_with_parent)

    def output(self) -> str:
        return self.log.read_text(errors="replace")

    def new_lines(self) -> list[str]:
        """The whole lines that it has printed since the last call."""
        with self.log.open("rb") as log:
            log.seek(self.bytes_taken)
            *lines, _ = log.read().split(b"\n")
        self.bytes_taken += sum(len(line) + 1 for line in lines)
        return [line.decode(errors="replace") for line in lines]

    def failure(self, what: str) -> Failure:
        last_words = self.output().splitlines()[-LAST_WORDS_LINES:]
        return Failure("\n    ".join([f"{self.name} {what}", *last_words]))

    def check(self) -> None:
        status = self.process.poll()
        if status is not None and not (self.is_job and status == 0):
            raise self.failure(f"was ended by signal {-status}" if status < 0
                               else f"ended with status {status}")

    def stop(self) -> None:
        self.process.terminate()
        try:
            self.process.wait(STOP_LIMIT_S)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()


class Children:
    """A signal only sets a flag, which `rest` acts on, so none can cut a start or a stop short."""

    def __init__(self) -> None:
        self.running: list[Child] = []
        self.stop_asked = False
        for number in STOP_SIGNALS:
            signal.signal(number, self.ask_to_stop)

    def ask_to_stop(self, *_: object) -> None:
        self.stop_asked = True

    def start(self, log: Path, command: Sequence[str | Path], ready: str = "",
              user: str | None = None) -> Child:
        """Returns once the output matches `ready`. The program is named after its log."""
        child = Child(log.stem, command, log, user)
        self.running.append(child)
        try:
            self.wait_for(child, ready)
        except Failure:
            child.stop()
            self.running.remove(child)
            raise
        return child

    def start_job(self, log: Path, command: Sequence[str | Path]) -> Child:
        job = self.start(log, command)
        job.is_job = True
        return job

    def wait_for(self, child: Child, pattern: str) -> re.Match[str]:
        limit = time.monotonic() + START_LIMIT_S
        while not (match := re.search(pattern, child.output(), re.MULTILINE)):
            if time.monotonic() > limit:
                raise child.failure(f"was not ready after {START_LIMIT_S} s")
            self.rest()
        return match

    def rest(self) -> None:
        """Waits a moment. Raises Stopped after a signal, and Failure if a program has ended."""
        time.sleep(POLL_S)
        if self.stop_asked:
            raise Stopped
        for child in self.running:
            child.check()

    def stop(self) -> None:
        """The last started goes first, so the gateway still has its devices and its broker."""
        while self.running:
            self.running.pop().stop()
