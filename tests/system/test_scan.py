"""`pacegate scan`, on pseudo-terminals and a private bus."""
import json
import os
import subprocess

import pytest

from pty_device import PtyDevice
from wfdb_files import BUILD, TIMEOUT_S, run


@pytest.fixture
def scan(tmp_path):
    def start(*arguments, bus=f"unix:path={tmp_path}/no-bus", status=0):
        done = subprocess.run(
            [BUILD / "pacegate", "--config", tmp_path / "none.ini", "scan", *arguments],
            env={**os.environ, "DBUS_SYSTEM_BUS_ADDRESS": bus}, cwd=tmp_path, text=True,
            capture_output=True, timeout=TIMEOUT_S)
        assert done.returncode == status, done.stderr
        return done.stdout + done.stderr
    return start


@pytest.fixture
def board(tmp_path):
    made = PtyDevice(tmp_path / "board")
    yield made
    made.unplug()


def assert_passes_check(gateway, pasted):
    gateway.appendix = pasted
    gateway.write_settings()
    done = run("pacegated", "--config", gateway.config, "--check")
    assert done.returncode == 0, done.stderr


def test_without_bluetooth_it_says_so_and_goes_on_to_the_ports(scan):
    first, _, rest = scan().partition("\n")
    assert first.startswith("# Bluetooth is unavailable: the system's D-Bus cannot be reached")
    assert "port" in rest
    found = json.loads(scan("--json"))
    assert found["bluetooth"] == [] and "D-Bus" in found["bluetooth_trouble"]


def test_each_device_gets_a_section_that_can_be_pasted(scan, bluez, gateway):
    offered = [("Polar H10 1234", "180d", "polar"), ("Watch", "180d", "heart-rate"),
               ("O2\n[device x]\x1b[2J", "1822", "oximeter"), ("HMSoft", "ffe0", "text"),
               ("Kettle", "fe95", None)]
    added = [bluez.add(f"A0:9E:1A:00:00:0{i}", {service: {}}, name=name)
             for i, (name, service, _) in enumerate(offered)]
    found = json.loads(scan("--seconds", "2", "--json", bus=bluez.bus_address))
    assert {each["address"]: each["driver"] for each in found["bluetooth"]} == {
        device.address: row[2] for device, row in zip(added, offered)}
    printed = scan("--seconds", "2", bus=bluez.bus_address)
    assert "O2?[device x]?[2J" in printed and printed.count("\naddress = ") == 4
    assert_passes_check(gateway, printed)
    assert not bluez.calls(method="Connect")
    bluez.ask("power", False)
    assert "unavailable: the adapter is off" in scan(bus=bluez.bus_address)


def test_a_named_port_is_listened_to_and_never_written(scan, board, gateway):
    os.write(board.master, b"512,-3\r\n" * 100)
    printed = scan("--seconds", "1", "board")
    assert f"driver = text\nport = {board.link}\n" in printed
    assert "channels = ecg1, ecg2\n" in printed
    assert not board.written_to()
    assert_passes_check(gateway, printed)


def test_a_port_that_is_quiet_or_absent_gets_no_section(scan, board):
    quiet, absent = json.loads(scan("--seconds", "0.1", "--json", "board", "gone"))["ports"]
    assert quiet["section"] is None and "quiet" in quiet["note"]
    assert absent["section"] is None and "absent" in absent["note"]


def test_a_bad_length_is_refused(scan):
    assert "--seconds must be from 0.1 to 600" in scan("--seconds", "soon", status=2)
