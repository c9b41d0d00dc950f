"""`pacegate-sim record`: what it writes is read back as the scenario that was asked for."""
import json

import pytest
from wfdb_files import run


def record(folder, *arguments):
    return run("pacegate-sim", "record", "--out", folder / "heart", "--seconds", "60", *arguments)


@pytest.mark.parametrize("leads", ["1", "4"])
def test_the_analysis_finds_the_rate_the_pause_and_the_gap(tmp_path, leads):
    assert record(tmp_path, "--leads", leads, "--set", "heart_rate=90", "--gap", "45+5",
                  "--heart", "asystole@20", "--heart", "normal@25").returncode == 0
    analysed = run("pacegate", "analyze", "--json", tmp_path / "heart")
    assert not analysed.stderr
    report = json.loads(analysed.stdout)
    assert report["duration_s"] == 60
    assert sum(beat["t"] < 20 for beat in report["beats"]) == pytest.approx(30, abs=2)
    assert [(episode["kind"], episode["start"]) for episode in report["episodes"]] == [
        ("pause", pytest.approx(20, abs=1)), ("unreadable", pytest.approx(45, abs=1))]


@pytest.mark.parametrize("name", ["heart.hea", "heart.dat"])
def test_no_file_is_replaced_and_none_is_left_half_made(tmp_path, name):
    (tmp_path / name).write_text("mine")
    done = record(tmp_path)
    assert done.returncode == 1 and name in done.stderr
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(name, "mine")]


@pytest.mark.parametrize("argument, words", [
    ("--leads=5", "1 to 4"), ("--set=lrl=70", "no pacemaker"), ("--gap=soon", "'soon'")])
def test_wrong_usage_is_named(tmp_path, argument, words):
    done = record(tmp_path, argument)
    assert done.returncode == 2 and words in done.stderr
    assert list(tmp_path.iterdir()) == []
