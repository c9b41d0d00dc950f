"""The daemon against real bluetoothd, with an H10 and the shirt behind an HM-10."""
import re
import subprocess

import pytest

from ecg import sinus
from h10 import ACCELEROMETER, ECG, FRAME_SAMPLES, H10, RATE_HZ, SOURCE, recording_uv
from hm10 import BYTES_PER_S, Hm10
from radio import DEVICE, ON_SHIRT, ON_STRAP, TO_SHIRT, TO_STRAP, Radio
from waiting import wait_for
from wfdb_files import BUILD, write_record

RECORDING_UV = recording_uv()
SHIRT_RATE_HZ, SHIRT_BASELINE, SHIRT_LENGTH_S = 125, 512, 600
SHIRT_CYCLE = sinus(8)[::2]
SHIRT_LEADS = {name: [count * gain // 2 for count in SHIRT_CYCLE] * (SHIRT_LENGTH_S // 8)
               for name, gain in {"I": 1, "II": 3, "III": 2, "aVR": -2}.items()}


@pytest.fixture(scope="module")
def bluez(tmp_path_factory):
    made = Radio(tmp_path_factory.mktemp("radio"))
    yield made
    made.close()


@pytest.fixture
def radio(bluez):
    """With no device known, as on a new gateway."""
    bluez.forget_devices()
    since = bluez.log_file.stat().st_size
    yield bluez
    print(bluez.log_file.read_bytes()[since:].decode(errors="replace"))


@pytest.fixture
def strap(request, radio, gateway):
    made = H10(ON_STRAP, RECORDING_UV, **getattr(request, "param", {}))
    made.switch_on()
    gateway.settings["device strap"] = {"driver": "polar", "address": radio.address(ON_STRAP),
                                        "adapter": radio.address(TO_STRAP)}
    yield made
    gateway.close()
    made.close()


@pytest.fixture(scope="module")
def shirt_record(tmp_path_factory):
    return write_record(tmp_path_factory.mktemp("shirt") / "worn", SHIRT_LEADS, SHIRT_RATE_HZ)


@pytest.fixture
def shirt(radio, gateway, tmp_path, shirt_record):
    port = tmp_path / "uart"
    with subprocess.Popen([BUILD / "pacegate-sim", "wearable", "--pty", port, "--record",
                           shirt_record, "--link-rate", str(BYTES_PER_S)]) as simulator:
        try:
            wait_for(port.exists, "the simulator's port")
            made = Hm10(ON_SHIRT, port)
            made.switch_on()
            gateway.settings["device shirt"] = {"driver": "link", "key_file": f"{port}.key",
                                                "address": radio.address(ON_SHIRT),
                                                "adapter": radio.address(TO_SHIRT)}
            yield made
            gateway.close()
            made.close()
        finally:
            simulator.kill()


def holds(samples, part):
    def spelled(numbers):
        return "," + ",".join(map(str, numbers)) + ","
    return spelled(part) in spelled(samples)


def segments(gateway, device, **query):
    """None until the device has said what channels it has."""
    reply = gateway.request("GET", f"devices/{device}/waveform", from_="2000-01-01T00:00:00Z",
                            **query)
    return [each["samples"] for each in reply.body["segments"]] if reply.status == 200 else []


def wait_strap_heard(gateway, strap, earlier_runs=0):
    """The ECG has been started anew, and its first frames are stored. Returns the runs so far."""
    count = 2 * FRAME_SAMPLES

    def heard():
        stored = sum(segments(gateway, "strap"), [])
        return any(len(run) >= count and holds(stored, run[:count])
                   for run in strap.runs[earlier_runs:])
    wait_for(heard, "the strap's signal")
    return len(strap.runs)


def wait_shirt_heard(gateway, shirt, earlier_sessions=0, seconds=2):
    """A session has begun anew, more is stored since, and all that is stored is what was worn.
    Returns the sessions so far."""
    def sessions():
        return gateway.log().count("shirt: authenticated")

    def stored():
        return sum(map(len, segments(gateway, "shirt")))
    wait_for(lambda: sessions() > earlier_sessions, "the shirt's session")
    wanted = stored() + seconds * SHIRT_RATE_HZ
    wait_for(lambda: stored() >= wanted, "the shirt's signal")
    for lead, worn in SHIRT_LEADS.items():
        found = segments(gateway, "shirt", channel=lead)
        assert found, lead
        for segment in found:
            assert holds(worn[:len(segment) + len(SHIRT_CYCLE)],
                         [sample - SHIRT_BASELINE for sample in segment]), lead
    assert not shirt.oversized
    return sessions()


@pytest.mark.parametrize("source", [SOURCE])
def test_a_recording_from_an_h10_comes_back_sample_for_sample(gateway, strap, source):
    count = 10 * RATE_HZ
    gateway.start()
    wait_for(lambda: sum(map(len, segments(gateway, "strap"))) >= count, f"10 s of {source}")
    waveform = gateway.waveform("strap")
    assert (waveform["rate_hz"], waveform["uv_per_count"]) == (RATE_HZ, 1)
    assert gateway.samples("strap")[:count] == RECORDING_UV[:count]


def test_the_shirts_four_leads_cross_a_20_byte_bridge(gateway, shirt):
    gateway.start()
    wait_shirt_heard(gateway, shirt, seconds=5)


def test_both_recover_when_the_links_drop(gateway, radio, strap, shirt):
    gateway.start()
    runs, sessions = wait_strap_heard(gateway, strap), wait_shirt_heard(gateway, shirt)
    radio.drop_links(ON_STRAP)
    radio.drop_links(ON_SHIRT)
    wait_shirt_heard(gateway, shirt, sessions)
    wait_strap_heard(gateway, strap, runs)
    assert not gateway.alerts(kind="pause")


def test_both_recover_when_bluetoothd_is_killed(gateway, radio, strap, shirt):
    gateway.settings["alerts"]["silent_s"] = 3
    gateway.start()
    runs, sessions = wait_strap_heard(gateway, strap), wait_shirt_heard(gateway, shirt)
    radio.kill_bluetoothd()
    try:
        gateway.wait_alert(kind="bluetooth_off", state="open")
    finally:
        radio.start_bluetoothd()
    strap.switch_on()
    shirt.switch_on()
    wait_shirt_heard(gateway, shirt, sessions)
    wait_strap_heard(gateway, strap, runs)
    wait_for(lambda: not gateway.alerts(kind="bluetooth_off", state="open"), "the alert's end")
    assert not gateway.alerts(kind="pause")


def test_the_h10s_streams_are_stopped_on_exit(gateway, strap):
    gateway.start()
    wait_for(lambda: strap.streaming == {ECG, ACCELEROMETER}, "both streams")
    gateway.stop()
    wait_for(lambda: strap.stopped == {ECG, ACCELEROMETER}, "both streams to be told to stop")


@pytest.mark.parametrize("strap", [{"encrypted": True}], ids=["encrypted"], indirect=True)
def test_an_h10_that_wants_encryption_is_paired(gateway, radio, strap):
    gateway.start().wait_log("strap: connected")
    strap.accept_pairing()
    wait_strap_heard(gateway, strap)
    assert [device["Address"] for device in radio.objects(DEVICE, TO_STRAP).values()
            if device["Paired"]] == [gateway.settings["device strap"]["address"]]


def test_scan_finds_both_and_a_driver_for_each(gateway, strap, shirt):
    expected = {gateway.settings.pop(f"device {name}")["address"]: drivers
                for name, drivers in {"strap": {"polar"}, "shirt": {"text", "link"}}.items()}

    def found():
        done = gateway.cli("scan")
        assert done.returncode == 0, done.stderr
        print(done.stdout)
        sections = [dict(re.findall(r"^(\w+) = (\S+)", section, re.MULTILINE))
                    for section in done.stdout.split("[device ")]
        drivers = {each["address"]: each["driver"] for each in sections if "address" in each}
        return drivers.keys() >= expected.keys() and drivers
    drivers = wait_for(found, "a scan that hears both")
    assert all(drivers[address] in expected[address] for address in expected), drivers
