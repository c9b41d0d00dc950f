"""`pacegate import`, read back through the real daemon."""
import json
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import datetime, timedelta
from itertools import pairwise

import pytest

from ecg import RATE_HZ, beat, sinus
from gateway import seconds
from waiting import matching
from wfdb_files import INVALID, run, write_record

START = "2020-03-01T08:00:00.000Z"
# The missing stretch lies across the end of the second transaction, at 118 s.
LEAD = sinus(56) + beat(7) + sinus(52) + [INVALID] * 5 * RATE_HZ + sinus(240)
SIGNALS = {"II": LEAD, "V5": [sample if sample == INVALID else -sample for sample in LEAD]}


@pytest.fixture
def record(tmp_path):
    return write_record(tmp_path / "holter", SIGNALS)


def later(time, by_s):
    moment = datetime.fromisoformat(time) + timedelta(seconds=by_s)
    return moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")


def do_import(gateway, record, device="holter", start=START):
    return gateway.cli("import", record, "--device", device, "--start", start)


def imported(*arguments, **named):
    done = do_import(*arguments, **named)
    assert done.returncode == 0, done.stderr
    return done.stdout


def stored(gateway, device):
    lists = {route: [{**item, "id": None} for item in gateway.items(f"devices/{device}/{route}")]
             for route in ("beats", "episodes", "measurements", "trends")}
    return {**lists, **{name: gateway.waveform(device, channel=name) for name in SIGNALS}}


def edit_database(gateway, script):
    with closing(sqlite3.connect(gateway.data_dir / "pacegate.db")) as database:
        database.executescript(script)


def test_it_reads_back_as_analysed_and_tells_nobody(gateway, record, subscriber):
    imported(gateway, record)
    gateway.start()
    imported(gateway, record, "second")
    found = stored(gateway, "holter")
    assert found == stored(gateway, "second")
    for name, samples in SIGNALS.items():
        first, second = found[name]["segments"]
        assert first["samples"] + second["samples"] == [s for s in samples if s != INVALID]
        assert (first["start"], second["end"]) == (START, later(START, len(LEAD) / RATE_HZ))
        assert found[name]["gaps"] == [
            {"start": later(START, 115), "end": later(START, 120), "cause": "lead_off"}]
        assert (found[name]["rate_hz"], found[name]["uv_per_count"]) == (RATE_HZ, 5)
    analysed = json.loads(run("pacegate", "analyze", "--json", record).stdout)
    assert [seconds(START, each["time"]) for each in found["beats"]] == pytest.approx(
        [each["t"] for each in analysed["beats"]], abs=0.002)
    assert matching(found["episodes"], kind="pause", state="ended")
    assert len(found["episodes"]) == len(analysed["episodes"])
    assert {"heart_rate_bpm", "sdnn_ms"} <= {each["name"] for each in found["trends"]}
    assert gateway.get("devices/holter")["state"] == "imported"
    assert gateway.get("devices/holter/waveform")["segments"][0]["samples"] == LEAD[-10 * RATE_HZ:]

    gateway.restart()
    subscriber.wait_status(online=True)
    assert gateway.alerts() == gateway.items("changes") == subscriber.alerts() == []
    entries = gateway.items("audit", role="clinician", device="holter")
    assert [each["action"] for each in entries if each["who"].startswith("local:")] == [
        "import.finished", "import.started"]


def test_it_is_stored_once_when_repeated_interrupted_or_raced(gateway, record):
    gateway.start()
    imported(gateway, record)
    whole = stored(gateway, "holter")
    assert imported(gateway, record).startswith("Already imported")

    edit_database(gateway, "CREATE TRIGGER full AFTER UPDATE ON imports WHEN new.stored_parts = 3"
                           " BEGIN SELECT raise(ABORT, 'no room'); END")
    broken = do_import(gateway, record, "resumed")
    assert broken.returncode == 1 and "no room; import it again" in broken.stderr
    assert len(gateway.samples("resumed")) == 115 * RATE_HZ
    assert "unfinished import" in do_import(gateway, record, "resumed", later(START, 300)).stderr
    edit_database(gateway, "DROP TRIGGER full")
    imported(gateway, record, "resumed")

    with ThreadPoolExecutor() as pool:
        list(pool.map(lambda _: imported(gateway, record, "raced"), range(2)))
    for device in "holter", "resumed", "raced":
        assert stored(gateway, device) == whole


def test_overlaps_are_refused_and_neighbours_join(gateway, tmp_path):
    one = write_record(tmp_path / "one", {"II": sinus(20)})
    other = write_record(tmp_path / "other", {"II": sinus(20, 60)})
    imported(gateway, one)
    for file, start in (other, START), (one, later(START, 19)), (one, later(START, -19)):
        refused = do_import(gateway, file, start=start)
        assert refused.returncode == 1
        assert f"overlaps another import into holter, from {START}" in refused.stderr
    imported(gateway, other, start=later(START, -20))
    segment, = gateway.start().waveform("holter")["segments"]
    assert segment["samples"] == sinus(20, 60) + sinus(20)


@pytest.mark.parametrize("live_first", [True, False])
def test_it_fills_a_live_devices_gap_and_disturbs_nothing(gateway, chest, tmp_path, live_first):
    def latest():
        device = gateway.get("devices/chest")
        return (device["driver"], device["channels"][0],
                gateway.get("devices/chest/waveform")["segments"])

    def fill():
        file = write_record(tmp_path / "old", {"extra": sinus(8), "ecg": sinus(8, 60)})
        imported(gateway, file, "chest", later(end, 10))

    gateway.start()
    chest.send(sinus(8))
    gateway.wait_samples("chest", 8 * RATE_HZ)
    end = later(gateway.waveform("chest")["segments"][-1]["end"], -300)
    gateway.stop()
    edit_database(gateway, "".join(
        f"UPDATE {table} SET start_us = start_us - 300000000, end_us = end_us - 300000000;"
        for table in ("slots", "blocks", "marks", "gaps")))
    if not live_first:
        fill()
    gateway.start()
    chest.send(sinus(8))
    gateway.wait_samples("chest", (16 if live_first else 24) * RATE_HZ)
    gateway.restart()
    before = latest()
    fill()

    assert latest() == before
    assert gateway.samples("chest") == sinus(8) + sinus(8, 60) + sinus(8)
    waveform = gateway.waveform("chest")
    assert [(gap["start"], gap["end"]) for gap in waveform["gaps"]] == [
        (one["end"], two["start"]) for one, two in pairwise(waveform["segments"])]
    times = [each["time"] for each in gateway.items("devices/chest/beats")]
    assert times == sorted(times) and any(0 < seconds(end, time) < 20 for time in times)

    short = write_record(tmp_path / "short", {"other": sinus(4)})
    assert "overlaps what is stored of chest" in do_import(gateway, short, "chest",
                                                           later(end, -2)).stderr
    assert "could overlap the live signal" in do_import(gateway, short, "chest",
                                                        later(end, 9000)).stderr


def test_the_devices_thresholds_apply(gateway, chest, tmp_path):
    file = write_record(tmp_path / "pause", {"ecg": sinus(20) + beat(4) + sinus(10)})
    imported(gateway.start(), file, "chest")
    assert gateway.request("PATCH", "devices/chest/thresholds", "clinician",
                           body=json.dumps({"pause_s": 5})).status == 200
    imported(gateway, file, "chest", later(START, 100))
    assert len(gateway.items("devices/chest/episodes", kind="pause")) == 1


def test_bad_input_stores_nothing(gateway, record):
    for words in ([], ["--device", "a/b"], ["--device", "a", "--start", "noon"]):
        assert gateway.cli("import", record, *words).returncode == 2
    assert "give --start" in gateway.cli("import", record, "--device", "a").stderr
    data = record.with_suffix(".dat")
    data.write_bytes(data.read_bytes()[:-1000])
    assert do_import(gateway, record).returncode == 1
    assert gateway.start().items("devices") == []
