"""Devices whose every frame carries its own number, so that what is stored can be traced."""
import os
import termios
import threading
import time

from ecg import RATE_HZ, beat, lead_off, sinus
from pacemaker import Pacemaker
from pty_device import PtyDevice
from wfdb_files import write_record

# A pause, then an electrode off: two alerts, each raised and resolved.
CYCLE = sinus(8) + beat(3.6) + sinus(3.2) + lead_off(0.8)
TICK_S = 0.04


class TextSource:
    """A board that prints a count and an ECG. As on a real port, what nobody hears is lost."""
    counters, channels = ["count"], ["count", "ecg"]

    def __init__(self, folder, name, speed):
        self.name, self.speed = name, speed
        self.device = PtyDevice(folder / f"port-{name}")
        self.settings = self.device.settings(
            channels="count, ecg", uv_per_count="0.001, 5", lead_off_s=0.5)
        self.sent = 0
        self.breaks = []  # the number of the next frame, at each death of the gateway
        self.heard, self.unwritten = True, b""
        self.lock, self.ending = threading.Lock(), threading.Event()
        self.thread = threading.Thread(target=self.play, daemon=True)

    @staticmethod
    def value(channel, number):
        """None where the electrodes were off."""
        ecg = CYCLE[number % len(CYCLE)]
        return None if ecg == "!" else number if channel == "count" else ecg

    @staticmethod
    def number(count):
        return count

    def line(self, number):
        ecg = self.value("ecg", number)
        return b"!\n" if ecg is None else b"%d,%d\n" % (number, ecg)

    def write(self):
        try:
            self.unwritten = self.unwritten[os.write(self.device.master, self.unwritten):]
        except BlockingIOError:
            pass

    def play(self):
        began = time.monotonic()
        while not self.ending.wait(TICK_S):
            due = int((time.monotonic() - began) * RATE_HZ * self.speed)
            with self.lock:
                if self.heard:
                    self.unwritten += b"".join(map(self.line, range(self.sent, due)))
                    self.write()
                self.sent = due

    def begin(self):
        self.thread.start()

    def lose_gateway(self):
        with self.lock:
            self.heard, self.unwritten = False, b""
            self.breaks.append(self.sent)
            termios.tcflush(self.device.slave, termios.TCIFLUSH)

    def find_gateway(self):
        self.heard = True

    def end(self):
        """Returns once the gateway has read all that was sent."""
        self.ending.set()
        self.thread.join()
        self.device.write(self.unwritten)

    def close(self):
        self.ending.set()
        if self.thread.is_alive():
            self.thread.join()
        self.device.unplug()


class ShirtSource:
    """The shirt's firmware on the link protocol. Two of its 10-bit leads carry the number."""
    name, counters, channels = "shirt", ["I", "II"], ["I", "II", "V5"]
    # The simulator does not say how far it is, so its losses are not matched with the kills.
    sent = breaks = None
    RATE_HZ, BASELINE, RADIX = 125, 512, 1000
    ECG = sinus(8)[::2]

    def __init__(self, folder, seconds):
        frames = range(min(round(seconds * self.RATE_HZ), self.RADIX ** 2))
        worn = write_record(folder / "worn", {
            lead: [self.value(lead, number) - self.BASELINE for number in frames]
            for lead in self.channels}, self.RATE_HZ)
        self.simulator = Pacemaker(folder, self.name, "wearable")
        self.settings = self.simulator.start(f"--record {worn}").settings

    @classmethod
    def value(cls, channel, number):
        if channel == "V5":
            return cls.BASELINE + cls.ECG[number % len(cls.ECG)]
        return number // cls.RADIX if channel == "I" else number % cls.RADIX

    @classmethod
    def number(cls, thousands, ones):
        return thousands * cls.RADIX + ones

    def close(self):
        self.simulator.kill()

    end = close
