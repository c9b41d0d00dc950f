"""Plays a plan of faults on the real daemon and a real broker, and gathers the evidence."""
import errno
import json
import signal
import sqlite3
import tempfile
from collections import Counter
from contextlib import ExitStack, closing
from pathlib import Path

from broker import HOST, Broker, reserve_port
from clients import Clinic, slow_clients
from ecg import RATE_HZ
from faults import Faults
from gateway import Gateway
from power import Power
from sources import ShirtSource, TextSource
from supervisor import Supervisor, within
from verdict import Evidence
from waiting import wait_for
from wfdb_files import TIMEOUT_S

# The fast device makes most of the alerts. One request must be able to read all its signal back.
FAST_SPEED_MOST, FAST_FRAMES_MOST = 30, 2_000_000
# The shirt's recording must outlast the run, even on a busy machine.
SPARE_S, RESTART_S = 240, 2
DISK_FAULTS = {
    "full": Faults.fill_disk,
    "full_for_overwrites": lambda faults: faults.fail_writes(errno.ENOSPC),
    "failing_writes": Faults.fail_writes,
    "failing_syncs": Faults.fail_syncs,
    "stalled": Faults.stall_writes,
    "mended": Faults.mend_disk,
}


def fill(file):
    try:
        while True:
            file.write(bytes(1 << 20))
    except OSError as error:
        if error.errno != errno.ENOSPC:
            raise


class Storm(ExitStack):
    """Leaving it ends every process that it began."""

    def __init__(self, folder, seconds, small_disk, power_cuts):
        super().__init__()
        self.folder, self.seconds = folder, seconds
        self.counts, self.slow = Counter(), []
        self.gateway = Gateway(folder / "gateway")
        self.ballast = None
        if small_disk:
            self.ballast = self.enter_context(tempfile.TemporaryFile(dir=small_disk, buffering=0))
            self.gateway.data_dir = Path(tempfile.mkdtemp(dir=small_disk))
            self.gateway.settings["gateway"]["data_dir"] = self.gateway.data_dir
        self.faults = Faults(self.gateway)
        self.power = Power(self.gateway, self.faults) if power_cuts else None

    def keep(self, part):
        return self.enter_context(closing(part))

    def set_up_broker(self):
        self.broker = self.keep(Broker(self.folder / "broker"))
        self.broker.stop()
        with (self.broker.folder / "mosquitto.conf").open("a") as settings:
            settings.write("max_queued_messages 0\n")  # or it drops what a subscriber is slow for
        self.broker.start()
        self.subscriber = self.broker.subscribe()

    def set_up(self, worn_s):
        gateway = self.gateway
        self.set_up_broker()
        speed = min(FAST_SPEED_MOST, FAST_FRAMES_MOST / RATE_HZ / self.seconds)
        self.boards = [self.keep(TextSource(self.folder, "chest", 1)),
                       self.keep(TextSource(self.folder, "fast", speed))]
        self.sources = [*self.boards, self.keep(ShirtSource(self.folder, worn_s))]
        gateway.address = f"{HOST}:{self.keep(reserve_port()).getsockname()[1]}"
        gateway.settings["api"]["listen"] = gateway.address
        gateway.settings["mqtt"] = {"url": self.broker.url}
        gateway.settings.update({f"device {each.name}": each.settings for each in self.sources})
        for role in "viewer", "clinician":
            gateway.token(role)
        self.clinic = self.keep(Clinic(gateway))
        self.supervisor = self.keep(
            Supervisor(gateway, self.faults, self.boards, self.counts, self.power))
        self.supervisor.start()
        self.supervisor.wait_ready()
        for board in self.boards:
            board.begin()
        self.clinic.thread.start()

    def on_disk(self, fault, _):
        if fault == "mended":
            self.counts["writes and syncs refused"] += self.faults.panel.refusals
            self.counts["writes and syncs stalled"] += self.faults.panel.stalls
        if self.ballast:
            self.ballast.truncate(0)
            self.ballast.seek(0)
        if self.ballast and fault == "full":
            fill(self.ballast)
        else:
            DISK_FAULTS[fault](self.faults)

    def on_broker(self, fault, _):
        if fault in ("down", "restarted"):
            self.broker.stop()
        if fault != "down" and self.broker.process.poll() is not None:
            self.broker.start()
        if fault != "down":
            self.broker.process.send_signal(signal.SIGSTOP if fault == "frozen" else signal.SIGCONT)

    def on_clock(self, state, step_s):
        self.faults.set_synchronised(False)
        self.faults.step_clock(step_s)
        self.faults.set_synchronised(state == "right")

    def on_clients(self, state, _):
        for connection in self.slow:
            connection.close()
        self.slow = slow_clients(self.gateway) if state == "slow" else []
        self.counts["slow connections"] += len(self.slow)

    def on_kill(self, way, argument):
        getattr(self.supervisor, f"kill_{way}")(argument)
        if self.slow:
            self.on_clients("slow", None)

    def wait_calm(self):
        """Until signal from every device, and an alert, have newly gone all the way."""
        def newest(source):
            reply = self.gateway.request("GET", f"devices/{source.name}/waveform")
            return reply.status == 200 and reply.body["segments"][-1:]
        self.supervisor.wait_ready()
        before = {source: newest(source) for source in self.sources}
        for source in self.sources:
            wait_for(lambda: newest(source) not in (before[source], False, []),
                     f"new signal of {source.name}")
        heard = len(self.subscriber.alerts(device="fast"))
        wait_for(lambda: len(self.subscriber.alerts(device="fast")) > heard, "a new alert")

    def play(self, events):
        """A restart holds the plan up, so a slow machine meets the same faults in order."""
        at_s = 0
        with (self.folder / "events").open("w", buffering=1) as diary:
            for event in events:
                self.supervisor.watch(event.at_s - at_s)
                at_s = event.at_s
                print(self.gateway.log_file.stat().st_size, *event, file=diary)
                getattr(self, f"on_{event.track}")(event.action, event.argument)
                if event.track != "kill" and event.action != "mended":
                    self.counts[f"{event.track}: {event.action.replace('_', ' ')}"] += 1

    def gather(self):
        gateway = self.gateway
        self.clinic.close()
        for source in self.sources:
            source.end()
        gateway.restart()  # which stores the signal that it still held
        waveforms = {source: {channel: gateway.waveform(source.name, channel=channel)
                              for channel in source.channels} for source in self.sources}
        alerts = gateway.alerts()
        feed = [change["alert"] for change in gateway.items("changes", type="alert")]
        # What has not come by then is lost, and the verdict will name it.
        owed = {(alert["id"], alert["revision"]) for alert in feed}
        within(TIMEOUT_S, lambda: gateway.get("status")["outbox_count"] == 0 and owed <= {
            (alert["id"], alert["revision"]) for alert in self.subscriber.alerts()})
        heard = [json.loads(each.payload) for each in self.subscriber.on("pacegate/+/alerts/#")]
        gateway.stop()
        with closing(sqlite3.connect(gateway.data_dir / "pacegate.db")) as database:
            integrity = [row[0] for check in ("integrity_check", "foreign_key_check")
                         for row in database.execute(f"PRAGMA {check}")]
        return Evidence(alerts, feed, self.clinic.shown, self.clinic.refusals, heard, waveforms,
                        integrity, self.counts)


def weather(folder, seconds, events, small_disk=None, power_cuts=False):
    """The evidence, after those events. A `small_disk` holds the data, and is really filled."""
    kills = sum(event.track == "kill" for event in events)
    with Storm(folder, seconds, small_disk, power_cuts) as storm:
        storm.set_up(worn_s=seconds + SPARE_S + kills * RESTART_S)
        storm.wait_calm()
        storm.play(events)
        storm.wait_calm()
        wait_for(lambda: all(alert["state"] == "resolved" for alert in storm.gateway.items(
            "alerts", kind="storage", device="gateway")), "the storage alert to end")
        return storm.gather()
