"""The Cortex-M3 image under QEMU, with the real daemon on its UART0."""
import os
import re
import subprocess

import pytest

from boards import image, provision, qemu_command, symbols
from waiting import wait_for

KEY = bytes(range(32))


@pytest.fixture
def report(gateway, tmp_path):
    """Starts the board as the device `chip`. Gives the rows that its test fixture has printed."""
    said, printed, page = tmp_path / "qemu", tmp_path / "fixture", tmp_path / "provision"
    page.write_bytes(provision(KEY, os.urandom(32), "M3-1"))
    (tmp_path / "key").write_text(KEY.hex())
    address = symbols(image("mps2"))["board_provision"]
    with said.open("w") as output:
        qemu = subprocess.Popen([*qemu_command(image("mps2"), "pty", f"file:{printed}"), "-device",
                                 f"loader,file={page},addr={address:#x},force-raw=on"],
                                stdin=subprocess.DEVNULL, stdout=output, stderr=output)
    try:
        port = wait_for(lambda: re.search(r"(/dev/pts/\d+) ", said.read_text()), "QEMU's port")[1]
        gateway.settings["device chip"] = {"driver": "link", "port": port, "programming": "on",
                                           "key_file": tmp_path / "key"}
        yield lambda: [line.split() for line in printed.read_text().split("\n")[:-1]]
    finally:
        qemu.kill()
        qemu.wait()


def test_the_image_is_interrogated_and_programmed(gateway, report):
    gateway.start()
    wait_for(lambda: gateway.items("devices/chip/interrogations"), "the first interrogation")
    asked = gateway.request("POST", "devices/chip/interrogate", "clinician")
    assert asked.status == 200 and asked.body["measurements"]["battery_v"] == 2.8
    assert gateway.get("devices/chip")["serial"] == "M3-1"

    gateway.program("chip", mode="VVI", lrl=90, v_amplitude=5, v_width=0.6)
    wait_for(lambda: ["v_pulse", "5000", "600"] in [row[1:] for row in report()], "a new pulse")
    assert gateway.get("devices/chip/settings").items() >= {"mode": "VVI", "lrl": 90}.items()
    stored = [marker["kind"] for marker in gateway.items("devices/chip/markers")]
    marked = [row[1] for row in report() if row[1].isupper()]
    assert "PROGRAMMED" in stored and stored == marked[:len(stored)]
