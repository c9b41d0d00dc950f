"""Signal that goes in at a serial port comes out of every export as it was."""
import http.client
import json
import os
import random
import shutil
import subprocess
import tempfile
from datetime import datetime, timedelta
from pathlib import Path

import numpy
import pytest
from numpy.testing import assert_allclose

from ecg import RATE_HZ, UV_PER_COUNT, beat, lead_off, sinus
from export_readers import NAME, export, name_patient, read_csv, read_edf, read_fhir, read_wfdb
from waiting import wait_for
from wfdb_files import BUILD, run

ROUTE = "devices/chest/export"


def feed(gateway, device, **leads):
    device.send(*leads.values())
    for name, counts in leads.items():
        gateway.wait_samples("chest", len(counts) - counts.count("!"), channel=name)


def assert_all_formats_hold(gateway, folder, leads, uv_per_count, baseline=0, **query):
    def get(format):
        return export(gateway, "chest", format, **query)
    for signals in (read_csv(get("csv")), read_wfdb(get("wfdb"), folder)[1],
                    read_edf(get("edf"), folder)[1], read_fhir(get("fhir"))):
        assert list(signals) == list(leads)
        for name, counts in leads.items():
            sent = [numpy.nan if each == "!" else each - baseline for each in counts]
            found = numpy.array(signals[name]) / uv_per_count
            assert_allclose(found[:len(sent)], sent, rtol=0, atol=0.01)
            assert len(found) < len(sent) + 1000 and numpy.isnan(found[len(sent):]).all()


def test_samples_gaps_beats_and_the_name(gateway, add_device, tmp_path):
    device = add_device("chest", channels="I, II")
    gateway.start()
    name_patient(gateway)
    first = sinus(20) + beat(4) + sinus(48) + beat(0.5)
    second = [-count for count in first]
    second[40 * RATE_HZ:44 * RATE_HZ] = lead_off(4)
    feed(gateway, device, I=first, II=second)
    gateway.wait_alert(kind="pause", state="resolved")
    gateway.restart()
    assert_all_formats_hold(gateway, tmp_path, {"I": first, "II": second}, UV_PER_COUNT)
    start = datetime.fromisoformat(gateway.waveform("chest")["segments"][0]["start"])

    content = export(gateway, "chest", "edf")
    assert content[8:88].decode().split() == ["=7|A", "F", "09-MAR-1950", f"{NAME},Zo?_Ann"]
    header, _ = read_edf(content, tmp_path)
    assert header["Samplingrate"] == RATE_HZ
    events = [(each.get("Description"), each["POS"] - start.microsecond / 1e6, each.get("DUR"))
              for each in header["EVENT"]]
    assert ("BAD gap in II: lead_off", pytest.approx(40, abs=0.02), 4) in events
    assert ("pause", pytest.approx(20.1, abs=0.05), pytest.approx(4, abs=0.05)) in events
    beats = [at for text, at, _ in events if text in ("N", "S", "V", "F", "Q")]
    assert len(beats) == len(gateway.items("devices/chest/beats")) > 70
    assert all(first[round(at * RATE_HZ)] > 100 for at in beats)

    path, _ = read_wfdb(export(gateway, "chest", "wfdb"), tmp_path)
    assert f"# Family name: {NAME}\n" in path.read_text()
    assert start.strftime("%H:%M:%S.%f")[:-3] + start.strftime(" %d/%m/%Y\n") in path.read_text()
    words = numpy.fromfile(path.with_suffix(".qrs"), "<u2")[:10]
    assert_allclose(numpy.cumsum(words & 0x3ff) / RATE_HZ, beats[:10], atol=0.005)
    assert json.loads(run("pacegate", "analyze", "--json", path).stdout)["duration_s"] == 72.5

    table = export(gateway, "chest", "csv").decode().splitlines()
    assert table[0] == "time,elapsed_s,I (uV),II (uV)"
    assert datetime.fromisoformat(table[1].split(",")[0]) == start

    # The start is cut to a millisecond, so these lie just before a sample.
    part = {"from_": (start + timedelta(seconds=1, milliseconds=-1)).isoformat(),
            "to": (start + timedelta(seconds=3, milliseconds=-1)).isoformat()}
    assert_all_formats_hold(gateway, tmp_path, {"II": second[RATE_HZ:3 * RATE_HZ]}, UV_PER_COUNT,
                            channel="II", **part)


@pytest.mark.parametrize("least, most, uv_per_count, rate_hz, extension", [
    (0, 1023, 4.8828125, 130.5, "edf"), (100000, 165000, 0.25, 1000, "edf"),
    (-32768, 32767, 1, 360, "bdf"), (-4000000, 4000000, 0.02, 512, "bdf")])
def test_any_scale(gateway, add_device, tmp_path, least, most, uv_per_count, rate_hz, extension):
    baseline = (least + most) // 2
    device = add_device("chest", uv_per_count=uv_per_count, rate_hz=rate_hz, baseline=baseline)
    gateway.start()
    source = random.Random(most)
    counts = [baseline] * 5 + [least, most] + [source.randint(least, most) for _ in range(3000)]
    feed(gateway, device, ecg=counts)
    assert_all_formats_hold(gateway, tmp_path, {"ecg": counts}, uv_per_count, baseline)
    assert gateway.request("GET", ROUTE, format="edf").headers["Content-Disposition"] == (
        f'attachment; filename="chest.{extension}"')


def refusal(gateway, status, **query):
    reply = gateway.request("GET", ROUTE, **query)
    assert reply.status == status and "Content-Disposition" not in reply.headers
    return reply.body["detail"]


def test_refusals_name_their_cause(gateway, chest):
    gateway.start()
    assert "no signal" in refusal(gateway, 404, format="edf")
    assert "interrogation" in refusal(gateway, 404, format="hl7")
    assert "edf, wfdb, csv" in refusal(gateway, 400, format="xml")
    assert "no channel 'V9'" in refusal(gateway, 400, format="csv", channel="ecg,V9")
    feed(gateway, chest, ecg=[-2 ** 23, 2 ** 23 - 1] * 500)
    assert "24 bits" in refusal(gateway, 400, format="edf")


def test_one_file_never_mixes_two_scales(gateway, chest):
    gateway.start()
    feed(gateway, chest, ecg=sinus(1.6))
    gateway.settings["device chest"]["uv_per_count"] = 2
    gateway.restart()
    gateway.wait_device("chest", lambda: chest.send([7] * 25), state="receiving")
    wait_for(lambda: gateway.waveform("chest")["next"], "signal at the new scale")
    since = refusal(gateway, 400, format="csv", from_="2000-01-01T00:00:00Z").split()[-1]
    for query in ({}, {"from_": since}):
        values = read_csv(export(gateway, "chest", "csv", **query))["ecg"]
        assert set(values[~numpy.isnan(values)]) == {14}


def test_slow_clients_hold_no_reader_and_are_limited(gateway, chest):
    gateway.start()
    counts = sinus(8) * 100
    feed(gateway, chest, ecg=counts)
    assert_allclose(read_fhir(export(gateway, "chest", "fhir"))["ecg"],
                    numpy.array(counts) * UV_PER_COUNT, atol=1e-6)
    stalled = []

    def refused():
        stalled.append(http.client.HTTPConnection(gateway.address))
        stalled[-1].request("GET", f"/api/v1/{ROUTE}?format=csv", headers={
            "Authorization": f"Bearer {gateway.token('viewer')}"})
        stalled.append(stalled[-1].getresponse())
        return stalled[-1].status == 503
    wait_for(refused, "an export too many")
    assert gateway.get("devices/chest")["id"] == "chest"
    assert gateway.cli("export", "chest", "--format", "wfdb", "-o", "/dev/null").returncode == 0
    for each in stalled:
        each.close()
    wait_for(lambda: gateway.request("GET", ROUTE, format="wfdb").status == 200, "room again")


def test_the_command_with_and_without_the_daemon(gateway, chest, tmp_path):
    gateway.start()
    feed(gateway, chest, ecg=sinus(120))
    gateway.restart()
    expected, file = export(gateway, "chest", "edf"), tmp_path / "out"
    table = export(gateway, "chest", "csv").decode().splitlines()
    for running in (True, False):
        failed = gateway.cli("export", "chest", "--format", "hl7", "-o", file)
        assert failed.returncode == 1 and "interrogation" in failed.stderr and not file.exists()
        file.write_bytes(expected * 2)
        assert gateway.cli("export", "nobody", "--format", "edf", "-o", file).returncode == 1
        assert file.read_bytes() == expected * 2
        done = gateway.cli("export", "chest", "--format", "edf", "--output", file)
        assert done.returncode == 0 and ("not running" in done.stderr) != running
        assert file.read_bytes() == expected
        file.unlink()
        assert gateway.cli("export", "chest", "--format", "csv").stdout.splitlines() == table
        with open("/dev/full", "w") as full:
            failed = run("pacegate", "--config", gateway.config, "export", "chest", "--format",
                         "csv", stdout=full)
        assert failed.returncode == 1 and "No space" in failed.stderr
        if running:
            gateway.stop()
    assert gateway.cli("export", "chest").returncode == 2


def test_the_command_fails_when_the_daemon_dies_midway(gateway, chest):
    gateway.start()
    feed(gateway, chest, ecg=sinus(8) * 40)
    with subprocess.Popen([BUILD / "pacegate", "--config", gateway.config, "export", "chest",
                           "--format", "csv"], stdout=subprocess.PIPE,
                          stderr=subprocess.PIPE) as command:
        assert command.stdout.read(4) == b"time"
        gateway.kill()
        assert b"pacegated" in command.communicate()[1] and command.returncode == 1


@pytest.mark.skipif(os.geteuid() != 0, reason="needs root")
def test_root_writes_where_the_owner_of_the_data_may_not(gateway, chest, tmp_path):
    gateway.start()
    feed(gateway, chest, ecg=sinus(8))
    gateway.stop()
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(gateway.data_dir, folder, dirs_exist_ok=True)
        for path in (folder, *Path(folder).iterdir()):
            shutil.chown(path, "nobody")
        gateway.settings["gateway"]["data_dir"] = folder
        done = gateway.cli("export", "chest", "--format", "csv", "-o", tmp_path / "out")
    assert done.returncode == 0, done.stderr
    assert len(read_csv((tmp_path / "out").read_bytes())["ecg"]) == 8 * RATE_HZ
