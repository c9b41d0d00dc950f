"""The simulated pacemaker, `pacegate-sim pacemaker`, as a program that a test starts and kills."""
import re
import signal
import subprocess

from waiting import wait_for
from wfdb_files import BUILD, TIMEOUT_S


class Pacemaker:
    """`settings` is the section that it printed for the gateway."""

    def __init__(self, folder, name, command="pacemaker"):
        self.command = command
        self.port, self.output = folder / f"{name}.port", folder / f"{name}.output"
        self.process, self.words, self.settings = None, "", {}

    def start(self, words=None):
        """With the flags in `words`, or else those of the last time."""
        self.words = self.words if words is None else words
        with self.output.open("w") as output:
            self.process = subprocess.Popen(
                [BUILD / "pacegate-sim", self.command, "--pty", self.port, *self.words.split()],
                cwd=self.port.parent, stdout=output, stderr=output)

        def printed():
            ended = self.process.poll() is not None
            found = re.findall(r"^(\w+) = (.*)\n", self.output.read_text(), re.MULTILINE)
            assert found or not ended, self.output.read_text()
            return dict(found)
        self.settings = wait_for(printed, "the simulator's settings")
        return self

    def wait_end(self):
        """After --seconds. On the link it ends once the gateway has stored all its events."""
        assert self.process.wait(TIMEOUT_S) == 0, self.output.read_text()

    def stop(self, how=signal.SIGTERM):
        if self.process is None:
            return
        self.process.send_signal(how)
        self.process.wait(TIMEOUT_S)

    def kill(self):
        # A link left behind would lead a gateway to whichever test gets that terminal next.
        self.port.unlink(missing_ok=True)
        self.stop(signal.SIGKILL)
