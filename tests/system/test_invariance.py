"""The same beats are found whatever the device's rate, polarity and gain."""
import json
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
DATA = Path(os.environ.get("PACEGATE_DATA", ROOT / "../shared/data")).resolve()
RECORDS = ["108", "203", "208", "223"]  # among the hardest
BEAT_CODES = {*range(1, 14), 25, 34, 35, 38}

np = pytest.importorskip("numpy")
sys.path.insert(0, str(ROOT / "training"))
recordings = pytest.importorskip("recordings")


def scores(folder, change):
    """Sensitivity and positive predictivity, in percent."""
    hit = labelled = detected = 0
    for name in RECORDS:
        header = DATA / "mitdb" / f"{name}.hea"
        copy = folder / header.name
        recordings.write_recording(copy, change(recordings.read_recording(header)))
        output = subprocess.check_output([ROOT / "build/pacegate", "analyze", "--json", copy])
        found = np.array([beat["t"] for beat in json.loads(output)["beats"]])
        truth = np.array([mark.time_s for mark in recordings.read_annotations(header)
                          if mark.code in BEAT_CODES])
        nearest = np.searchsorted((found[1:] + found[:-1]) / 2, truth)
        hit += len(set(nearest[np.abs(found[nearest] - truth) <= 0.15]))
        labelled += len(truth)
        detected += len(found)
    return 100 * hit / np.array([labelled, detected])


def test_beats_do_not_depend_on_rate_polarity_or_gain(tmp_path):
    if not (DATA / "mitdb").is_dir():
        pytest.skip(f"needs {DATA / 'mitdb'}; set PACEGATE_DATA")
    plain = scores(tmp_path, lambda recording: recording)
    assert plain.min() > 99.5
    for change in (lambda recording: recordings.resampled(recording, 130),
                   lambda recording: replace(recording, mv=-recording.mv),
                   lambda recording: replace(recording, mv=recording.mv / 10)):
        assert scores(tmp_path, change) == pytest.approx(plain, abs=0.2)
