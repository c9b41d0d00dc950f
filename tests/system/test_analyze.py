"""`pacegate analyze`, and the program around it."""
import json
import math
import os

import pytest

from wfdb_files import DATA, INVALID, run, write_record

RATE_HZ = 250
STEADY = [0.5 + 0.8 * n for n in range(37)]


def ecg(beats_s, duration_s=30):
    """A 1 mV R wave and a T wave for each beat, over a little baseline wander."""
    samples = [5 * math.sin(n / RATE_HZ) for n in range(duration_s * RATE_HZ)]
    for beat in beats_s:
        for n in range(round((beat - 0.1) * RATE_HZ), round((beat + 0.45) * RATE_HZ)):
            t = n / RATE_HZ - beat
            samples[n] += 200 * math.exp(-(t / 0.015) ** 2) + 40 * math.exp(-(t / 0.06 - 4) ** 2)
    return [round(sample) for sample in samples]


def analyze(*arguments):
    done = run("pacegate", "analyze", "--json", *arguments)
    assert (done.returncode, done.stderr) == (0, "")
    return [json.loads(line) for line in done.stdout.splitlines()]


def refusal(*arguments):
    done = run("pacegate", "analyze", *arguments)
    assert (done.returncode, done.stdout) == (1, "")
    return done.stderr


def times(result):
    return [beat["t"] for beat in result["beats"]]


@pytest.fixture
def steady(tmp_path):
    return write_record(tmp_path / "steady", {"II": ecg(STEADY)})


def test_json_has_the_documented_shape(steady):
    [result] = analyze(steady)
    assert list(result) == ["record", "duration_s", "beats", "episodes", "intervals", "hrv",
                            "findings"]
    assert (result["record"], result["duration_s"]) == ("steady", 30)
    assert times(result) == pytest.approx(STEADY, abs=0.05)
    assert {beat["class"] for beat in result["beats"]} <= set("NSVFQ")
    assert result["episodes"] == result["findings"] == []
    assert list(result["intervals"]) == ["pr_ms", "qrs_ms", "qt_ms", "qtc_ms"]
    assert list(result["hrv"]) == ["sdnn_ms", "rmssd_ms"]


def test_a_pause_is_listed_once(tmp_path):
    record = write_record(tmp_path / "pause", {"II": ecg(STEADY[:20] + STEADY[24:])})
    assert analyze(record)[0]["episodes"] == [
        pytest.approx({"kind": "pause", "start": STEADY[19], "end": STEADY[24]}, abs=0.05)]
    lines = run("pacegate", "analyze", record).stdout.splitlines()
    assert lines[:2] == ["pause: 0:00:30 at 250 Hz, II", "  beats: 33, mean rate 67/min"]
    assert lines[3] == "  pause: 4.0 s at 0:00:16"
    assert [line.split(":")[0].strip() for line in lines[2:]] == [
        "classes", "pause", "intervals", "variability", "findings"]


def test_invalid_samples_are_no_pause(tmp_path):
    samples = ecg(STEADY)
    samples[12 * RATE_HZ:20 * RATE_HZ] = [INVALID] * 8 * RATE_HZ
    [result] = analyze(write_record(tmp_path / "gap", {"II": samples}))
    assert [episode["kind"] for episode in result["episodes"]] == ["unreadable"]


def test_signal_picks_one_and_other_signals_are_left_out(tmp_path):
    slow = [0.9 + 1.1 * n for n in range(26)]
    record = write_record(tmp_path / "r", {"PLETH": ecg(STEADY), "V1": ecg(slow)})
    assert times(analyze(record)[0]) == pytest.approx(slow, abs=0.05)
    record = write_record(tmp_path / "r", {"II": ecg(STEADY), "V1": ecg(slow)})
    assert times(analyze("--signal", "v1", record)[0]) == pytest.approx(slow, abs=0.05)
    assert "no signal is named 'V5'; it has II, V1" in refusal("--signal", "V5", record)


def test_the_unit_and_sign_of_the_gain_do_not_move_the_beats(tmp_path):
    record = write_record(tmp_path / "r", {"II": ecg(STEADY)}, scales={"II": "-0.2/uV"})
    assert times(analyze(record)[0]) == pytest.approx(STEADY, abs=0.05)


def test_any_of_a_records_names_will_do(tmp_path):
    stem = tmp_path / 'a."b\\é'
    header = write_record(stem, {"II": ecg(STEADY)})
    first, *rest = analyze(header, f"{stem}.dat", stem)
    assert first["record"] == stem.name and rest == [first, first]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_record_that_has_been_through_windows_reads_the_same(steady, encoding):
    clean = analyze(steady)
    steady.write_bytes(("# saved\n" + steady.read_text()).replace("\n", "\r\n").encode(encoding))
    steady.rename(steady.with_suffix(".HEA"))
    steady.with_suffix(".dat").rename(steady.with_name("STEADY.DAT"))
    assert analyze(steady.with_suffix("")) == clean


def test_a_bad_file_does_not_stop_the_rest(tmp_path, steady):
    cut = write_record(tmp_path / "cut", {"II": ecg(STEADY)})
    os.truncate(cut.with_suffix(".dat"), 1001)
    done = run("pacegate", "analyze", "--json", steady, cut, steady)
    assert done.returncode == 1
    assert [json.loads(line)["record"] for line in done.stdout.splitlines()] == ["steady"] * 2
    assert done.stderr == f"pacegate: {cut}: cut.dat is truncated: it holds 500 of 7500 samples\n"


@pytest.mark.parametrize("header, cause", [
    ("r 1 250\nsteady.dat 16 20/mmHg 16 0 0 0 0 ABP", "no ECG"),
    ("r 1 50\nsteady.dat 16", "100"),
    ("r 1 250\nsteady.dat 16+1", "truncated"),
    ("r 1 250 9223372036854775807\nsteady.dat 16", "truncated"),
    ("r 1 250\nsteady.dat 16+15000", "no samples"),
    ("r 2 250\nsteady.dat 16\nsteady.dat 212", "in one format"),
    ("r 1 250\ngone.dat 16", "gone.dat is missing"),
    ("r 1 250\npipe 16", "not an ordinary file"),
    ("r 1\0", "not text"),
    pytest.param("#" * 2**21, "limit", id="huge"),
])
def test_a_bad_record_is_refused_with_its_cause(steady, header, cause):
    os.mkfifo(steady.with_name("pipe"))
    steady.write_text(header)
    assert cause in refusal(steady).removeprefix(f"pacegate: {steady}")


def test_a_path_that_is_no_record_is_refused(tmp_path):
    (tmp_path / "notes.txt").write_text("hello")
    assert "No such file" in refusal(tmp_path / "absent")
    assert "folder" in refusal(tmp_path)
    assert "no header" in refusal(tmp_path / "notes.txt")


def test_a_full_disk_is_a_failure(steady):
    with open("/dev/full", "w") as full:
        done = run("pacegate", "analyze", steady, stdout=full)
    assert done.returncode == 1 and "cannot write the output" in done.stderr


@pytest.mark.parametrize("arguments", [
    [], ["analyse"], ["--config"], ["analyze"], ["analyze", "--jsno", "r"],
    ["analyze", "--signal"]])
def test_wrong_usage_exits_with_2(arguments):
    done = run("pacegate", *arguments)
    assert (done.returncode, done.stdout) == (2, "") and "Usage: pacegate" in done.stderr


@pytest.mark.parametrize("arguments, text", [
    (["--help"], "\n  analyze "), (["--version"], "pacegate "),
    (["--config", "absent.ini", "analyze", "--help"], "--signal NAME")])
def test_help_needs_no_settings(arguments, text):
    done = run("pacegate", *arguments)
    assert done.returncode == 0 and text in done.stdout


@pytest.mark.skipif(not DATA.is_dir(), reason="no recordings: set PACEGATE_DATA")
def test_a_real_record_has_about_its_labelled_number_of_beats():
    [result] = analyze(DATA / "mitdb/101")
    assert result["duration_s"] == pytest.approx(650000 / 360, abs=0.001)
    assert len(result["beats"]) == pytest.approx(1865, rel=0.01)
