"""EDF, CSV and the rarer forms of WFDB, through `analyze` and `replay`."""
import os
import shutil

import pytest

from ecg import UV_PER_COUNT, lead_off, sinus
from export_readers import export
from test_analyze import RATE_HZ, STEADY, analyze, ecg, refusal, times
from test_replay import Replay
from wfdb_files import DATA, run, write_record

SAMPLES = DATA / "formats"
needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="no recordings: set PACEGATE_DATA")


def played(tmp_path, *arguments):
    """The settings, and the lines that a reader of the port gets."""
    replay = Replay(tmp_path / "port", [*arguments, "--speed", "max"])
    lines = replay.read().splitlines()
    replay.ends_cleanly()
    return replay.settings, lines


def write_edf(path, signals, seconds, bits=16, reserved=""):
    """Writes {label: samples} at 5 uV a count, in data records of a second."""
    def fields(width, *values):
        return b"".join(str(value).ljust(width).encode() for value in values)

    def each(width, value):
        return fields(width, *[value] * len(signals))
    rates = [len(samples) // seconds for samples in signals.values()]
    path.write_bytes(b"".join([
        fields(8, 0) if bits == 16 else b"\xffBIOSEMI", fields(80, "X X X X", "Startdate X X X X"),
        fields(8, "04.03.24", "09.15.00", 256 * (len(signals) + 1)), fields(44, reserved),
        fields(8, seconds, 1), fields(4, len(signals)), fields(16, *signals), each(80, ""),
        each(8, "mV"), each(8, -10), each(8, 10), each(8, -2000), each(8, 2000), each(80, ""),
        fields(8, *rates), each(32, ""),
        *[sample.to_bytes(bits // 8, "little", signed=True) for second in range(seconds)
          for samples, rate in zip(signals.values(), rates)
          for sample in samples[second * rate:(second + 1) * rate]]]))
    return path


@pytest.mark.parametrize("bits", [16, 24])
def test_edf_and_bdf_give_their_samples_whatever_the_file_is_called(tmp_path, bits):
    signals = {"SpO2": [1, 2], "ECG II": [-3, 4, 5, -2000]}
    settings, lines = played(tmp_path, write_edf(tmp_path / "night.csv", signals, 2, bits))
    assert lines == ["1,-3", "1,4", "2,5", "2,-2000"]
    assert settings[3:] == ["rate_hz = 2", "uv_per_count = 5", "baseline = 0",
                            "channels = SpO2, ECG_II"]


def test_the_ecg_is_found_among_the_many_signals_of_a_sleep_study(tmp_path):
    signals = {f"E{n}": [n] * 30 for n in range(20)}
    assert "no ECG" in refusal(write_edf(tmp_path / "a.edf", signals, 30))
    signals |= {"EKG": ecg(STEADY), "X1": ecg(STEADY[5:])}
    study = write_edf(tmp_path / "a.edf", signals, 30)
    assert times(analyze(study)[0]) == pytest.approx(STEADY, abs=0.05)
    assert times(analyze("--signal", "x1", study)[0]) == pytest.approx(STEADY[5:], abs=0.05)


def test_an_edf_file_that_is_cut_or_discontinuous_is_refused(tmp_path):
    path = write_edf(tmp_path / "a.edf", {"ECG": ecg(STEADY)}, 30)
    for size, cause in [(2000, "truncated: it holds 2 of 30"), (300, "truncated")]:
        os.truncate(path, size)
        assert cause in refusal(path)
    write_edf(path, {"ECG": ecg(STEADY), "EDF Annotations": [0] * 300}, 30, reserved="EDF+D")
    path.write_bytes(path.read_bytes().replace(b"mV      mV", b"mV        ")
                     .replace(b"-2000   -2000   2000    2000 ", b"-2000   -32768  2000    32767"))
    assert "discontinuous" in refusal(path)


def test_segments_keep_their_gaps_signals_and_scale(tmp_path):
    write_record(tmp_path / "a", {"V": [1, 2], "II": [3, 4]})
    write_record(tmp_path / "b", {"II": [5]}, scales={"II": "100(1)/mV"})
    (tmp_path / "layout.hea").write_text(
        "layout 2 250 0\n~ 0 200/mV 16 0 0 0 0 II\n~ 0 200/mV 16 0 0 0 0 V\n")
    record = tmp_path / "stay.hea"
    record.write_text("stay/4 2 250 5\nlayout 0\na 2\n~ 2\nb 1\n")
    assert played(tmp_path, record)[1] == ["3,1", "4,2", "!,!", "!,!", "8,!"]
    os.truncate(tmp_path / "b.dat", 1)
    assert "segment b: b.dat is truncated" in refusal(record)


def test_a_skewed_signal_is_moved_into_line(tmp_path):
    record = write_record(tmp_path / "r", {"I": [1, 2, 3], "II": [4, 5, 6]})
    record.write_text("r 2 250 3\nr.dat 16\nr.dat 16:1\n")
    assert played(tmp_path, record)[1] == ["1,5", "2,6", "3,!"]


def test_a_missing_rate_or_unit_is_asked_for(tmp_path):
    write_record(tmp_path / "bare", {"II": [0]})
    table = tmp_path / "bare.txt"
    table.write_text("".join(f"{sample}\n" for sample in ecg(STEADY)))
    assert "--unit" in refusal("--rate", "250", table)
    assert "--rate" in refusal("--unit", "5uV", table)
    flags = ["--rate", str(RATE_HZ), "--unit", "5uV"]
    assert times(analyze(*flags, table)[0]) == pytest.approx(STEADY, abs=0.05)
    assert played(tmp_path, table, *flags)[0][3:5] == ["rate_hz = 250", "uv_per_count = 5"]
    for flag in ["--rate=0", "--rate=fast", "--unit=5", "--unit=mmHg"]:
        assert run("pacegate", "analyze", flag, table).returncode == 2


@pytest.mark.parametrize("text, encoding, lines", [
    ("Messrate,512 Hertz\nAbleitung,Ableitung I\nEinheit,µV\n\n-1,5\n2,25\n3\n", "cp1252",
     ["-150", "225", "300"]),
    ("Messrate,512 Hertz,\nAbleitung,I,\nEinheit,µV,\n-1,5,\n2,2,\n3,1,\n", "utf-8",
     ["-15", "22", "31"]),
    ("sep=;\r\nRuhe\r\n;\r\nZEIT (MS);EKG (µV);\r\n0;1,5;\r\n4;;\r\n8;−2;\r\n;\r\nEnde", "utf-16",
     ["15", "!", "-20"]),
    ("'Elapsed time','I','V'\n'seconds','mV','mV'\n0,1,2\n# sat up!\n0.004,NaN,4\n0.008,5,6",
     "utf-8-sig", ["1,2", "!,4", "5,6"]),
    ('"t (s)","ecg (uV)"\n"0,000","1.000,5"\n"0,004","2"\n"0,008","3e1"\n', "utf-8",
     ["10005", "20", "300"]),
])
def test_tables_as_people_save_them(tmp_path, text, encoding, lines):
    (tmp_path / "table").write_bytes(text.encode(encoding))
    assert played(tmp_path, tmp_path / "table")[1] == lines


@pytest.mark.parametrize("rest, cause", [
    ("12", "truncated"), ("12,-", "truncated"), ("12,0.", "truncated"), ("12,0.1", "truncated"),
    ("12,high\n", "line 5: 'high' is not a number"), ("2,0.15\n", "earlier"),
    ("oops\n16,0.15\n", "line 5 has words"), ('12,"0,15"\n', "mixes decimal"),
    ("#REF!,0.15\n", "'#REF!' is not a time"),
    ("90000000,0.15\n", "limit of a day"), pytest.param("1" * 5000, "limit", id="long"),
])
def test_a_bad_row_is_named(tmp_path, rest, cause):
    (tmp_path / "t.csv").write_text("time_ms,ecg_mv\n0,0.15\n4,0.25\n8,0.35\n" + rest)
    assert cause in refusal(tmp_path / "t.csv").split("t.csv: ")[1]


@pytest.mark.parametrize("text, cause", [
    ("", "empty"), ("PK\3\4", "save a workbook as CSV"), ("name,town\nAda,Ulm\n", "no ECG"),
    ("time_s,hr,SpO2\n0,60,97\n1,61,97\n2,60,96\n", "no ECG"),
    ("time_s,price\n0,3\n1,2\n2,4\n", "no ECG"), ("1,25\n2,5\n1,75\n", "one number or two"),
    ("time,ecg_mv\n0,1\n4,2\n8,1\n", "--rate"), ("ecg_uv\n900\n1.020\n980\n", "thousands"),
    ("time_ms,ecg_mv\ninf,1\n4,2\n8,1\n12,3\n", "line 2 has words"),
    ("time_ms,ecg_mv\n0,\n4,\n8,\n", "no values"),
])
def test_what_is_no_ecg_or_is_ambiguous_is_refused(tmp_path, text, cause):
    (tmp_path / "t.csv").write_text(text)
    assert cause in refusal(tmp_path / "t.csv").split("t.csv: ")[1]


@needs_data
def test_four_layouts_of_the_same_half_minute_give_the_same_beats():
    plain, *others = analyze(*[SAMPLES / f"csv/{name}.csv"
                               for name in ["plain", "spreadsheet", "watch-en", "watch-de"]])
    assert len(plain["beats"]) == 34
    for other in others:
        assert times(other) == pytest.approx(times(plain), abs=0.01)


@needs_data
def test_a_strap_log_needs_no_flag():
    [result] = analyze(SAMPLES / "csv/polar-h10-logger.csv")
    assert result["duration_s"] == pytest.approx(59.92, abs=0.01)
    assert len(result["beats"]) > 80


@needs_data
@pytest.mark.parametrize("name, signal, count", [
    ("test_generator.bdf", "pink noise", 30 * 975), ("test_subsecond.edf", "Fp1", 698 * 128),
    ("test_utf8.edf", "Fp1", 698 * 128)])
def test_other_programs_edf_files_are_read_but_hold_no_ecg(tmp_path, name, signal, count):
    assert "no ECG" in refusal(SAMPLES / "edf" / name)
    assert len(played(tmp_path, SAMPLES / "edf" / name, "--signal", signal)[1]) == count


@needs_data
@pytest.mark.parametrize("size", [20, 600])
def test_cut_flac_is_refused(tmp_path, size):
    for path in SAMPLES.glob("wfdb/flacformats.*"):
        shutil.copyfile(path, tmp_path / path.name)
    os.truncate(tmp_path / "flacformats.d1", size)
    assert "flacformats.d1: it is truncated" in refusal(tmp_path / "flacformats")


def test_exports_are_read_back_with_their_gaps(gateway, add_device, tmp_path):
    device = add_device("chest", channels="sternum")
    gateway.start()
    counts = sinus(4) + lead_off(2) + sinus(4)
    device.send(counts)
    gateway.wait_samples("chest", len(counts) - counts.count("!"), channel="sternum")
    path = tmp_path / "export"
    for kind in ["edf", "csv"]:
        path.write_bytes(export(gateway, "chest", kind))
        settings, lines = played(tmp_path, path)
        scale = float(settings[4].split()[-1]) / UV_PER_COUNT
        assert [line if line == "!" else round(int(line) * scale)
                for line in lines[:len(counts)]] == counts
        assert analyze(path)[0]["beats"]
