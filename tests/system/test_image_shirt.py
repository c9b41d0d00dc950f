"""The shirt's Cortex-M3 image under QEMU, with the real daemon on its UART0."""
import os
import re
import struct
import subprocess

import pytest

from boards import STEPS, image, provision, qemu_command, symbols
from waiting import wait_for

KEY = bytes(range(32))


@pytest.fixture
def play(gateway, tmp_path):
    """Starts the board as the device `shirt`. play((ms, step, which, value)...) sends a script."""
    said, page, path = tmp_path / "qemu", tmp_path / "provision", image("mps2", "shirt")
    page.write_bytes(provision(KEY, os.urandom(32), "M3-2"))
    (tmp_path / "key").write_text(KEY.hex())
    loader = f"loader,file={page},addr={symbols(path)['board_provision']:#x},force-raw=on"
    with said.open("w") as output:
        qemu = subprocess.Popen([*qemu_command(path, "pty", "stdio"), "-device", loader],
                                stdin=subprocess.PIPE, stdout=output, stderr=output, bufsize=0)
    try:
        port = wait_for(lambda: re.search(r"(/dev/pts/\d+) ", said.read_text()), "QEMU's port")[1]
        gateway.settings["device shirt"] = {"driver": "link", "port": port,
                                            "key_file": tmp_path / "key"}
        yield lambda *steps: qemu.stdin.write(b"".join(
            struct.pack("<IBBH", ms, STEPS[kind], which, value)
            for ms, kind, which, value in [*steps, (steps[-1][0], "run_on", 0, 0)]))
    finally:
        qemu.kill()
        qemu.wait()


def test_the_image_sends_its_leads_its_readings_and_a_press(gateway, play):
    def values(name):
        return {item["value"] for item in gateway.items("devices/shirt/measurements", name=name)}
    gateway.start()
    wait_for(lambda: values("battery_percent") == {100}, "the battery")
    bounce = [(ms, "button", 0, down) for ms, down in [(0, 1), (3, 0), (5, 1), (200, 0), (204, 1),
                                                       (206, 0)]]
    play(*bounce, (1000, "oximeter", 96, 71), (1000, "electrodes", 0, 0b0100))
    gateway.wait_alert(kind="lead_off")
    wait_for(lambda: values("spo2_percent") == {96} and values("pulse_bpm") == {71}, "the oximeter")
    assert len(gateway.items("devices/shirt/episodes", kind="symptom")) == 1

    gateway.restart()
    for stride, lead in [(1, "I"), (2, "II"), (4, "V5")]:
        waveform = gateway.waveform("shirt", channel=lead)
        assert waveform["rate_hz"] == 500
        assert {(after - before) % 1024 for segment in waveform["segments"]
                for before, after in zip(segment["samples"], segment["samples"][1:])} == {stride}
