"""Measures `pacegate fleet` with simulated gateways on Mosquitto, as deploy/mosquitto sets it up.
Fails if an alert is lost or doubled, or a silence is missed or false. Run by ./run fleet load."""
import argparse
import math
import os
import random
import re
import resource
import signal
import sys
import tempfile
import time
from collections import Counter
from contextlib import closing
from datetime import datetime
from pathlib import Path

from clinic import Clinic
from clinic_broker import ClinicBroker
from crowd import STATUS_S, Crowd

REVISIONS_A_SECOND = 50
REPEATED_SHARE = 0.1
SILENCED_EACH_WAY = 20
STEADY_S = 2 * STATUS_S + 15
AWAY_S = 20
DRAIN_TIMEOUT_S = 60


def cpu_s(process):
    fields = Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def peak_mb(process):
    status = Path(f"/proc/{process.pid}/status").read_text()
    return int(re.search(r"VmHWM:\s*(\d+)", status)[1]) / 1024


def seconds(text):
    return datetime.fromisoformat(text).timestamp()


def show(measure, result):
    print(f"{measure:56}{result}", flush=True)


class Trial:
    def __init__(self, broker, clinic):
        self.broker, self.clinic, self.crowd = broker, clinic, Crowd(broker)
        self.chance, self.sent, self.repeats = random.Random(1), set(), 0
        self.silenced = {}  # by name: the way, when, and the home

    def send(self, home):
        twice = self.chance.random() < REPEATED_SHARE
        self.repeats += twice
        revision = home.next_revision(twice)
        self.sent.add(revision)
        return revision

    def send_steadily(self, length_s):
        start, sent = time.time(), set()
        while (passed_s := time.time() - start) < length_s:
            if len(sent) < passed_s * REVISIONS_A_SECOND:
                sent.add(self.send(self.chance.choice(self.speakers())))
            self.crowd.serve(0.005)
        return sent

    def speakers(self):
        return [home for home in self.crowd.homes if home.name not in self.silenced]

    def printed(self):
        return Counter((alert["id"], alert["revision"]) for alert in self.clinic.alerts())

    def drain(self):
        deadline = time.time() + DRAIN_TIMEOUT_S
        while time.time() < deadline and self.sent - self.printed().keys():
            pause_end = time.time() + 0.5
            while time.time() < pause_end:
                self.crowd.serve(0.05)

    def times_printed(self, revisions):
        """When each was sent, and when it was printed."""
        return [(seconds(event["alert"]["updated"]), seconds(event["time"]))
                for event in self.clinic.events(event="alert")
                if (event["alert"]["id"], event["alert"]["revision"]) in revisions]

    def show_delays(self, measure, revisions):
        delays = sorted(1000 * (end - start) for start, end in self.times_printed(revisions))
        show(f"{measure}: median, 99%, most (ms)", ", ".join(
            f"{delays[math.ceil(share * len(delays)) - 1]:.0f}" for share in (0.5, 0.99, 1)))

    def connect(self, count):
        for number in range(count):
            home = self.crowd.add(f"home-{number}")
            home.send_status()
            home.status_due_at -= self.chance.uniform(0, STATUS_S)
            self.crowd.serve(0)

    def silence_some(self):
        for way in ("connection closed", "line dead", "status stopped"):
            for home in self.chance.sample(self.speakers(), SILENCED_EACH_WAY):
                home.send_status()
                home.status_due_at = math.inf
                self.silenced[home.name] = way, time.time(), home
                if way != "status stopped":
                    self.crowd.abandon(home)
                if way == "connection closed":
                    home.client.socket().close()

    def judge_silences(self):
        """Returns how many were missed or false."""
        noticed = {event["gateway"]["id"]: seconds(event["time"])
                   for event in reversed(self.clinic.events(event="gateway"))
                   if event["gateway"]["state"] == "silent"}
        by_way = {}
        for name, (way, since, _) in self.silenced.items():
            by_way.setdefault(way, []).append(noticed.get(name, math.inf) - since)
        for way, lengths in by_way.items():
            show(f"silence noticed, {way}", f"{min(lengths):.1f} to {max(lengths):.1f} s")
        missed, false = self.silenced.keys() - noticed.keys(), noticed.keys() - self.silenced.keys()
        show("silences missed, false", f"{len(missed)}, {len(false)}")
        return len(missed) + len(false)

    def steady(self):
        programs = {"fleet": self.clinic.process, "Mosquitto": self.broker.process}
        before = {name: cpu_s(process) for name, process in programs.items()}
        sent = self.send_steadily(STEADY_S)
        for name, process in programs.items():
            show(f"{name}: share of a core, peak memory",
                 f"{(cpu_s(process) - before[name]) / STEADY_S:.1%}, {peak_mb(process):.0f} MB")
        self.drain()
        self.show_delays(f"delay at {REVISIONS_A_SECOND} revisions a second", sent)

    def burst(self):
        sent = {self.send(home) for home in self.speakers()}
        self.drain()
        self.show_delays("delay when all alert at once", sent)

    def absence(self):
        self.send_steadily(2)
        self.clinic.stop(signal.SIGKILL)
        sent = self.send_steadily(AWAY_S)
        back_at = time.time()
        self.clinic.launch("--json")
        self.send_steadily(5)
        self.drain()
        show(f"caught up after kill -9 and {AWAY_S} s away",
             f"{max(end for _, end in self.times_printed(sent)) - back_at:.2f} s")

    def judge_alerts(self):
        """Returns how many were lost or doubled. The kill may double the one in hand."""
        printed = self.printed()
        lost, doubled = len(self.sent - printed.keys()), printed.total() - len(printed)
        show("revisions sent, of them sent twice", f"{len(self.sent)}, {self.repeats}")
        show("revisions lost, printed twice", f"{lost}, {doubled}")
        return lost + max(doubled - 1, 0)


def main():
    parser = argparse.ArgumentParser(prog="./run fleet load", description=__doc__)
    parser.add_argument("--gateways", type=int, default=2000)
    count = parser.parse_args().gateways
    _, files_max = resource.getrlimit(resource.RLIMIT_NOFILE)
    if not 4 * SILENCED_EACH_WAY <= count <= files_max // 4:
        parser.error(f"--gateways takes {4 * SILENCED_EACH_WAY} to {files_max // 4} here")
    resource.setrlimit(resource.RLIMIT_NOFILE, (files_max, files_max))
    with tempfile.TemporaryDirectory() as folder, \
            closing(ClinicBroker(Path(folder, "broker"))) as broker, \
            closing(Clinic(Path(folder, "clinic"), broker.reader)) as clinic:
        trial = Trial(broker, clinic.start())
        trial.connect(count)
        show("gateways", count)
        trial.silence_some()
        trial.steady()
        trial.burst()
        trial.absence()
        return int(trial.judge_silences() + trial.judge_alerts() > 0)


if __name__ == "__main__":
    sys.exit(main())
