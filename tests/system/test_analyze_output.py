"""What `pacegate analyze` gives beside its JSON: annotations and progress. And its HRV."""
import json
import os
import pty
import statistics
import struct
import subprocess

import pytest

from test_analyze import RATE_HZ, ecg
from wfdb_files import BUILD, TIMEOUT_S, run, write_record

NORMAL, COMMENT, SKIP, TEXT = 1, 22, 59, 63
STEADY = [0.5 + 0.8 * i for i in range(36)]


def read_annotations(path):
    """[seconds, code, text] for each."""
    data, found, frame, at = path.read_bytes(), [], 0, 0
    while word := struct.unpack_from("<H", data, at)[0]:
        code, value = divmod(word, 1024)
        at += 2
        if code == SKIP:
            high, low = struct.unpack_from("<HH", data, at)
            frame, at = frame + high * 65536 + low, at + 4
        elif code == TEXT:
            found[-1][2], at = data[at:at + value].decode(), at + value + value % 2
        else:
            frame += value
            found.append([frame / RATE_HZ, code, ""])
    assert at + 2 == len(data)
    return found


def test_annotations_hold_the_beats_and_episodes_and_replace_nothing(tmp_path):
    beats = STEADY[:20] + STEADY[26:]  # a pause too long for one word
    record, out = write_record(tmp_path / "pause", {"II": ecg(beats)}), tmp_path / "pause.pg"
    assert run("pacegate", "analyze", "--annotations", out, record).returncode == 0
    found = read_annotations(out)
    assert [t for t, code, _ in found if code != COMMENT] == pytest.approx(beats, abs=0.05)
    assert found[10][1] == NORMAL
    assert {text: t for t, code, text in found if code == COMMENT} == pytest.approx(
        {"pause begins": STEADY[19], "pause ends": STEADY[26]}, abs=0.05)
    again = run("pacegate", "analyze", "--annotations", out, record)
    assert again.returncode == 1 and "File exists" in again.stderr
    assert read_annotations(out) == found
    assert run("pacegate", "analyze", "--annotations", out, record, record).returncode == 2


def test_hrv_is_that_of_the_normal_intervals(tmp_path):
    beats = [t + 0.016 * (i % 2) for i, t in enumerate(STEADY)]
    record = write_record(tmp_path / "hrv", {"II": ecg(beats[:20] + beats[24:])})
    hrv = json.loads(run("pacegate", "analyze", "--json", record).stdout)["hrv"]
    assert hrv == pytest.approx({"sdnn_ms": statistics.stdev([784, 816] * 15), "rmssd_ms": 32},
                                abs=3)


def test_progress_is_shown_on_a_terminal_only(tmp_path):
    record = write_record(tmp_path / "steady", {"II": ecg(STEADY)})
    assert run("pacegate", "analyze", record).stderr == ""
    screen, terminal = pty.openpty()
    with open(screen, "rb", buffering=0) as shown:
        subprocess.run([BUILD / "pacegate", "analyze", record], stdout=subprocess.DEVNULL,
                       stderr=terminal, timeout=TIMEOUT_S, check=True)
        os.close(terminal)
        text = b""
        while not text.endswith(b"\033[K"):
            text += shown.read(4096)
    assert b"\rsteady: 100%" in text
