"""The Arduino sketch, compiled for this machine against a stand-in for the Arduino API."""
import subprocess

from ecg import RATE_HZ, lead_off, sinus
from wfdb_files import ROOT, TIMEOUT_S


def test_the_sketch_keeps_time_and_the_text_driver_reads_it(gateway, chest, tmp_path):
    program = tmp_path / "sketch"
    subprocess.run(["clang++", "-Wall", "-Wextra", "-Werror", "-I", ROOT, "-o", program,
                    ROOT / "tests/system/arduino/board.cpp"], check=True)
    counts = [512 + count for count in sinus(8)]
    given = counts + lead_off(6) + counts
    done = subprocess.run(program, input=" ".join(map(str, given)).encode(), capture_output=True,
                          check=True, timeout=TIMEOUT_S)
    late_us = [int(us) - n * 1e6 / RATE_HZ for n, us in enumerate(done.stderr.split(), 1)]
    assert len(late_us) == len(given) and 0 <= min(late_us) and max(late_us) <= 8

    gateway.start()
    chest.write(done.stdout)
    gateway.wait_alert(kind="lead_off", state="resolved")
    gateway.restart()
    assert gateway.samples("chest") == counts + counts
