"""A private D-Bus with a stand-in for bluetoothd on it. The fixture is `bluez`:

    strap = bluez.add("A0:9E:1A:00:00:01", {"180d": {"2a37": {"flags": ["notify"]}}})
    gateway.settings["device strap"] = {"driver": "heart-rate", "address": strap.address}
    gateway.start()
    strap.notify("2a37", bytes([0, 72]))

A characteristic has `flags` and may have, all in hex: `value`, to be read; `first`, a list that is
notified before the subscription is confirmed; `answers`, {written: notified}. With `secure` it
needs pairing.
"""
import json
import subprocess
import sys
from pathlib import Path

from waiting import matching, wait_for

ADAPTER = "B8:27:EB:00:00:01"
BUS_SETTINGS = """<busconfig><listen>{}</listen><policy context="default"><allow own="*"/>
<allow send_destination="*"/><allow receive_sender="*"/></policy></busconfig>"""


def long_uuid(uuid):
    return f"0000{uuid}-0000-1000-8000-00805f9b34fb" if len(uuid) == 4 else uuid


class Peripheral:
    def __init__(self, bluez, address):
        self.bluez, self.address = bluez, address

    def change(self, **changes):
        """`in_range`; or `aborts` and `hangs`, which count the connections that will."""
        self.bluez.specs.setdefault(self.address, {}).update(changes)
        self.bluez.ask("change", self.address, changes)

    def notify(self, uuid, *values):
        """Waits until it is connected and subscribed to."""
        wait_for(lambda: self.bluez.ask("notify", self.address, long_uuid(uuid),
                                        [value.hex() for value in values]),
                 f"a subscription to {uuid}")

    def calls(self, method):
        return self.bluez.calls(method=method, address=self.address)

    def written(self):
        return [bytes.fromhex(call["value"]) for call in self.calls("WriteValue")]


class Bluez:
    def __init__(self, folder):
        self.bus_address, self.settings = f"unix:path={folder}/bus", folder / "bus.conf"
        self.settings.write_text(BUS_SETTINGS.format(self.bus_address))
        self.bus = self.process = None
        self.specs = {}

    def start(self):
        """Starts the stand-in, and the bus if that is down."""
        if not self.bus:
            self.bus = subprocess.Popen(
                ["dbus-daemon", "--nofork", "--print-address", f"--config-file={self.settings}"],
                stdout=subprocess.PIPE)
            assert self.bus.stdout.readline()
        self.process = subprocess.Popen(
            [sys.executable, Path(__file__).with_name("bluez_standin.py"), self.bus_address],
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        self.ask("plug", 0, ADAPTER)
        for address, spec in self.specs.items():
            self.ask("change", address, spec)
        self.ask("publish")
        return self

    def kill(self, bus_too=False):
        for process in filter(None, [self.process, bus_too and self.bus]):
            process.kill()
            process.communicate()
        self.process, self.bus = None, None if bus_too else self.bus

    def ask(self, *words):
        """Calls a method of the stand-in's `World`."""
        print(json.dumps(words), file=self.process.stdin, flush=True)
        return json.loads(self.process.stdout.readline())

    def add(self, address, services, **spec):
        peripheral = Peripheral(self, address)
        peripheral.change(**{
            "address": address, "name": "Strap", "rssi": -60, "mtu": 232, "in_range": True,
            "aborts": 0, "hangs": 0, **spec, "services": {
                long_uuid(service): {long_uuid(uuid): each for uuid, each in members.items()}
                for service, members in services.items()}})
        return peripheral

    def calls(self, **fields):
        """What the stand-in was asked since it started, oldest first."""
        return matching(self.ask("calls"), **fields)
