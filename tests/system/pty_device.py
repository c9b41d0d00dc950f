"""A serial device that a test plays: a pseudo-terminal behind a link, as in /dev/serial/by-id."""
import os
import select
import tty

from ecg import RATE_HZ, UV_PER_COUNT
from waiting import wait_for
from wfdb_files import TIMEOUT_S


class PtyDevice:
    def __init__(self, link):
        self.link = link
        self.master = self.slave = None
        self.plug()

    def settings(self, **more):
        """Its section of the settings, for the text driver and the signals of ecg.py."""
        return {"driver": "text", "port": self.link, "rate_hz": RATE_HZ,
                "uv_per_count": UV_PER_COUNT, **more}

    def plug(self):
        self.master, self.slave = os.openpty()
        tty.setraw(self.slave)
        os.set_blocking(self.master, False)
        self.link.symlink_to(os.ttyname(self.slave))

    def unplug(self):
        if self.master is not None:
            self.link.unlink()
            os.close(self.master)
            os.close(self.slave)
            self.master = self.slave = None

    def replug_elsewhere(self):
        """The new terminal is made while the old one lasts, so it has another number."""
        former = self.master, self.slave
        self.link.unlink()
        self.plug()
        for end in former:
            os.close(end)

    def write(self, data):
        """Returns once the gateway has read all of it."""
        rest = memoryview(data)
        while rest:
            assert select.select([], [self.master], [], TIMEOUT_S)[1], f"{self.link} is not read"
            rest = rest[os.write(self.master, rest):]
        wait_for(lambda: not select.select([self.slave], [], [], 0)[0], f"{self.link} to be read")

    def send(self, *channels):
        """Writes a list of samples for each channel, as fast as the gateway takes them."""
        self.write("".join(",".join(map(str, frame)) + "\n" for frame in zip(*channels)).encode())

    def written_to(self):
        """Whether the gateway has sent it anything."""
        return bool(select.select([self.master], [], [], 0)[0])
