"""What the measures share: the system tests' helpers, a gateway to measure, and its signal."""
import http.client
import os
import re
import sys
import tempfile
import time
from collections import namedtuple
from contextlib import ExitStack, contextmanager
from datetime import datetime, timedelta
from functools import cache
from pathlib import Path

import numpy as np

sys.path.append(str(Path(__file__).resolve().parents[1] / "system"))

import ecg  # noqa: E402
from broker import Broker, reserve_port  # noqa: E402, F401
from certificates import Authority  # noqa: E402
from gateway import GATEWAY_ID, Gateway  # noqa: E402
from pty_device import PtyDevice  # noqa: E402
from waiting import wait_for  # noqa: E402, F401
from wfdb_files import BUILD, DATA  # noqa: E402, F401

DAY_S = 86400
MB = 1e6
RATE_HZ = 500
CHANNELS = ["I", "II"]
MITDB = sorted(DATA.glob("mitdb/*.hea"))
MITDB_RATE_HZ = 360
MITDB_BASELINE = 1024
EXCERPT_S = 300

# `target` is None for a figure that only explains another. `least` makes it a lower bound.
Figure = namedtuple("Figure", "name value unit target least", defaults=[None, False])


def mitdb_frames(header):
    """A record in format 212, about its baseline."""
    low, both, high = np.fromfile(header.with_suffix(".dat"), np.uint8).reshape(-1, 3).T.astype(int)
    frames = np.stack([low | (both & 15) << 8, high | (both >> 4) << 8], axis=1)
    return (frames ^ 2048) - 2048 - MITDB_BASELINE


def resample(frames, rate_hz):
    """To RATE_HZ, with its whole band and so all its noise."""
    count = len(frames) * RATE_HZ // rate_hz
    spectrum = np.fft.rfft(frames, axis=0) * count / len(frames)
    return np.rint(np.fft.irfft(spectrum, count, axis=0)).astype(int)


@cache
def signal():
    """The frames of the device that is measured: five minutes of each record of mitdb."""
    if not MITDB:
        print(f"There is no {DATA}/mitdb, so a synthetic ECG stands in, which costs less.")
        return resample(np.array([ecg.sinus(24 * EXCERPT_S)] * 2).T, ecg.RATE_HZ)
    return np.concatenate([resample(mitdb_frames(header)[:EXCERPT_S * MITDB_RATE_HZ], MITDB_RATE_HZ)
                           for header in MITDB])


def packets(frames, size):
    """What a text device prints, `size` frames at a time."""
    layout = (",".join(["%d"] * frames.shape[1]) + "\n").encode() * size
    whole = frames[:len(frames) // size * size].reshape(-1, size * frames.shape[1])
    return [layout % tuple(packet.tolist()) for packet in whole]


def cpu_s(process):
    """User and system time of all its threads, past and present. See clock_getcpuclockid(3)."""
    return time.clock_gettime(~process.pid << 3 | 2)


def paced(count, period_s):
    """Counts in real time, and catches up after a delay."""
    began_s = time.monotonic()
    for number in range(count):
        time.sleep(max(began_s + (number + 1) * period_s - time.monotonic(), 0))
        yield number


def visit(gateway):
    """Asks what the dashboard asks: the state, the alerts, the latest strip, a day's outline."""
    for route in "status", "devices", "changes", "devices/chest/trends", "devices/chest/episodes":
        gateway.get(route)
    for alert in gateway.get("alerts")["items"][:1]:
        gateway.request("GET", f"alerts/{alert['id']}/strip")
    now = datetime.fromisoformat(gateway.get("devices/chest")["last_contact"])
    for length_s, more in (10, {}), (DAY_S, {"width": 1000}):
        gateway.waveform("chest", from_=(now - timedelta(seconds=length_s)).isoformat(),
                         to=now.isoformat(), **more)


class Bench:
    """A gateway, not yet started, and what stands around it. All of it ends with the block."""

    def __init__(self, folder, cleanup):
        self.folder, self.cleanup = folder, cleanup
        self.gateway = Gateway(folder / "gateway")

    def device(self, name="chest", **settings):
        device = PtyDevice(self.folder / name)
        self.cleanup.callback(device.unplug)
        self.gateway.settings[f"device {name}"] = device.settings(
            **{"rate_hz": RATE_HZ, "channels": ", ".join(CHANNELS), **settings})
        return device

    def broker(self, **tls):
        broker = Broker(self.folder / "broker", **tls)
        self.cleanup.callback(broker.close)
        self.gateway.settings["mqtt"] = {"url": broker.url}
        return broker

    def use_tls(self):
        """For the API, and for a broker that wants a client certificate."""
        authority = Authority(self.folder / "ca")
        served, settings = authority.server(), self.gateway.settings
        settings["api"].update(served.settings())
        self.gateway.tls = authority.context()
        self.broker(served=served, client_ca_file=authority.ca_file)
        settings["mqtt"].update(authority.client(GATEWAY_ID).settings(), ca_file=authority.ca_file)

    def connect(self):
        return http.client.HTTPConnection(self.gateway.address)

    def start(self, core=None):
        """Returns once every port is open."""
        self.gateway.token("viewer")
        cores = os.sched_getaffinity(0)
        os.sched_setaffinity(0, cores if core is None else [core])
        try:
            self.gateway.start()
        finally:
            os.sched_setaffinity(0, cores)
        for section in self.gateway.settings:
            if section.startswith("device "):
                self.gateway.wait_log(f"{section.split()[1]}: connected")

    def proc(self, file, field):
        """A number from the daemon's folder in /proc."""
        text = Path(f"/proc/{self.gateway.process.pid}/{file}").read_text()
        return int(re.search(rf"^{field}:\s*(\d+)", text, re.MULTILINE)[1])

    def memory_mb(self, field="Rss"):
        return self.proc("smaps_rollup", field) * 1024 / MB

    def cpu_s(self):
        return cpu_s(self.gateway.process)


@contextmanager
def bench():
    """Under build/, since /tmp may be in memory, where a flush costs nothing."""
    with ExitStack() as cleanup:
        made = Bench(Path(cleanup.enter_context(tempfile.TemporaryDirectory(dir=BUILD))), cleanup)
        try:
            yield made
        finally:
            made.gateway.close()
