"""A device that is written from docs/link.md, against that page's vectors and the real daemon."""
import os
import re
import select
from pathlib import Path

import pytest

from link_device import Channel, derive
from pty_device import PtyDevice
from waiting import wait_for

PAGE = Path(__file__).resolve().parents[2] / "docs" / "link.md"
DESCRIBE = 0x01
# Part 0: log 1, run 1, and no events, signals or parameters.
DESCRIPTION = bytes([0x41, 0, 1, 1, 0, 0, 0, 0, 0])


def test_the_pages_vectors():
    rows = re.findall(r"^(\w+) +([0-9a-f]{32,}(?:\n +[0-9a-f]+)*)$", PAGE.read_text(), re.M)
    vectors = {name: bytes.fromhex(digits) for name, digits in rows}
    written = []
    channel = Channel(vectors["key"], written.append, capabilities=5)
    channel.nonce = derive(vectors["key"], b"d", vectors["device_unique"] + bytes(4))[:16]
    assert channel.feed(vectors["hello"] + vectors["confirm"] + 2 * vectors["ping"]) == [b"ping"]
    channel.send(b"pong")
    channel.send(b"")
    assert written == [vectors[name] for name in ("offer", "identity", "pong", "keep_alive")]


class Stranger:
    """The Python device on the gateway's port. It runs only while a test waits."""

    def __init__(self, gateway, folder):
        self.gateway, self.port = gateway, PtyDevice(folder / "port")
        key_file = folder / "key"
        assert gateway.cli("key", key_file).returncode == 0
        self.key = bytes.fromhex(key_file.read_text())
        gateway.settings["device implant"] = {"driver": "link", "port": self.port.link,
                                              "key_file": key_file}
        self.recording = []
        self.channel = Channel(self.key, self.write)

    def write(self, frame):
        self.recording.append(frame)
        os.write(self.port.master, frame)

    def state(self):
        while select.select([self.port.master], [], [], 0)[0]:
            for message in self.channel.feed(os.read(self.port.master, 4096)):
                if message[0] == DESCRIBE:
                    self.channel.send(DESCRIPTION)
        if self.channel.sessions:
            self.channel.send(b"")
        return self.gateway.get("devices/implant")

    def wait_counter(self, name, least):
        wait_for(lambda: self.state()["counters"][name] >= least, f"{least} {name}")

    def wait_known_as(self, serial):
        wait_for(lambda: self.state()["serial"] == serial, f"the serial number {serial}")


@pytest.fixture
def stranger(gateway, tmp_path):
    made = Stranger(gateway, tmp_path)
    yield made
    made.port.unplug()


def test_a_wrong_key_is_reported_and_changes_nothing(gateway, stranger):
    stranger.channel.key = bytes(32)
    gateway.start()
    before = gateway.items("changes")
    stranger.wait_counter("wrong_keys", 2)
    gateway.wait_log("implant: the device holds another key")
    assert "another key" in stranger.state()["trouble"]
    assert stranger.state()["serial"] is None and gateway.items("changes") == before

    stranger.channel.key = stranger.key
    stranger.wait_known_as("A0001")


def test_another_version_is_reported(gateway, stranger):
    stranger.channel.versions = bytes([2, 3])
    gateway.start()
    wait_for(lambda: "another version" in (stranger.state()["trouble"] or ""), "the trouble")
    assert stranger.channel.sessions == 0


def test_damage_is_neither_a_wrong_key_nor_a_replay(gateway, stranger):
    gateway.start()
    stranger.wait_known_as("A0001")
    offer = stranger.recording[0]
    stranger.write(b"OK+CONN" + offer[:20] + offer[21:])
    stranger.wait_counter("dropped_bytes", len(offer))
    counters = stranger.state()["counters"]
    assert (counters["wrong_keys"], counters["replays"]) == (0, 0)


def test_a_replay_is_reported_and_cannot_bring_a_former_device_back(gateway, stranger):
    gateway.start()
    stranger.wait_known_as("A0001")
    recording = b"".join(stranger.recording)
    gateway.stop()
    stranger.channel = Channel(stranger.key, stranger.write, serial="B0002")
    gateway.start()
    stranger.wait_known_as("B0002")
    changed = gateway.wait_alert(kind="device_changed")
    for restart in False, True:
        if restart:
            gateway.restart()
        replays = gateway.get("devices/implant")["counters"]["replays"]
        stranger.write(recording)
        stranger.wait_counter("replays", replays + 1)
    gateway.wait_log("implant: a frame that had come before was refused")
    gateway.restart()  # so that all that was taken is on disk
    assert gateway.get("devices/implant")["serial"] == "B0002"
    assert [alert["id"] for alert in gateway.alerts(kind="device_changed")] == [changed["id"]]
