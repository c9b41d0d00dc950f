"""Straps and oximeters, from a stand-in for BlueZ to the REST API."""
import struct

import pytest

from ecg import sinus
from gateway import BEGINNING, seconds
from waiting import wait_for

ADDRESS = "A0:9E:1A:00:00:01"
PMD = "fb005c8{}-02e7-f387-1cad-8acd2d8df0c8".format
START_ECG, START_MOTION = "02000001820001010e00", "0202000119000101100002010800"
NOTIFY = {"flags": ["notify"]}
NO_CONTACT = bytes.fromhex("0400")


def add(bluez, gateway, driver, services, **settings):
    gateway.settings["device worn"] = {"driver": driver, "address": ADDRESS, **settings}
    device = bluez.add(ADDRESS, services)
    gateway.start()
    return device


def add_h10(bluez, gateway, ecg_status="00"):
    answers = {START_ECG: f"f00200{ecg_status}00", START_MOTION: "f002020000"}
    return add(bluez, gateway, "polar", {"180d": {"2a37": NOTIFY}, PMD(0): {
        PMD(1): {"flags": ["write", "indicate"], "answers": answers}, PMD(2): NOTIFY}})


def ecg_frame(number, samples):
    last_ns = round(number * len(samples) / 130.3 * 1e9)
    return struct.pack("<BQB", 0, last_ns, 0) + b"".join(
        sample.to_bytes(3, "little", signed=True) for sample in samples)


def alert_while(gateway, send, **fields):
    def found():
        send()
        return gateway.alerts(**fields)
    return wait_for(found, f"an alert with {fields}")[0]


def test_an_h10s_signals_come_back_with_their_gaps(bluez, gateway):
    strap = add_h10(bluez, gateway)
    wait_for(lambda: bytes.fromhex(START_MOTION) in strap.written(), "both starts")
    frames = {n: [(n * 73 + i) * 37 % 4001 - 2000 for i in range(73)]
              for n in range(30) if n not in (10, 11, 12)}
    strap.notify(PMD(2), *(ecg_frame(*each) for each in frames.items()), b"\0\1\2",
                 struct.pack("<BQB6h", 2, 1, 1, -9, -1, 999, -8, -2, 997))
    assert gateway.wait_samples("worn", 27 * 73) == sum(frames.values(), [])
    before, after = gateway.waveform("worn")["segments"]
    assert seconds(before["start"], after["start"]) == pytest.approx(13 * 73 / 130, abs=0.003)
    wait_for(lambda: len(gateway.get("devices/worn")["channels"]) == 4, "the accelerometer")
    assert gateway.wait_samples("worn", 2, channel="accel_z_mg") == [999, 997]
    assert gateway.waveform("worn", channel="accel_x_mg")["rate_hz"] == 25
    assert gateway.get("devices/worn")["counters"]["dropped_frames"] == 1


def test_an_h10_that_drops_out_for_longer_than_a_pause_raises_none(bluez, gateway):
    strap = add_h10(bluez, gateway)
    ecg = [5 * count for count in sinus(60, bpm=150)]  # 78 a minute at the H10's rate
    heard = [n for n in range(70) if not 30 <= n < 45]
    strap.notify(PMD(2), *(ecg_frame(n, ecg[73 * n:73 * (n + 1)]) for n in heard))
    gateway.wait_samples("worn", 73 * len(heard))
    [gap] = gateway.waveform("worn")["gaps"]
    assert seconds(gap["start"], gap["end"]) == pytest.approx(15 * 73 / 130, abs=0.01)
    beats = [beat["time"] for beat in gateway.items("devices/worn/beats", from_=BEGINNING)]
    assert beats[0] < gap["start"] < gap["end"] < beats[-1]
    assert not gateway.alerts(kind="pause")


def test_an_h10_off_the_skin_is_no_pause(bluez, gateway):
    strap = add_h10(bluez, gateway)
    strap.notify("2a37", NO_CONTACT)
    strap.notify(PMD(2), *(ecg_frame(n, [0] * 73) for n in range(40)))
    gateway.wait_alert(kind="lead_off")
    assert not gateway.alerts(kind="pause")


def test_a_refused_start_is_told_in_words(bluez, gateway):
    add_h10(bluez, gateway, ecg_status="0d")
    gateway.wait_device("worn", trouble="the strap refuses to start its ECG: it is on its charger")


def test_a_strap_gives_beats_alerts_and_lead_off(bluez, gateway):
    strap = add(bluez, gateway, "heart-rate", {"180d": {"2a37": NOTIFY}})
    slow = struct.pack("<BBH", 0x16, 30, 2048)
    strap.notify("2a37", *[slow] * 15)
    gateway.wait_alert(kind="bradycardia")
    assert {beat["rr_ms"] for beat in gateway.items("devices/worn/beats")} == {None, 2000}
    gateway.wait_device("worn", lambda: strap.notify("2a37", slow), heart_rate_bpm=30)
    alert = alert_while(gateway, lambda: strap.notify("2a37", NO_CONTACT), kind="lead_off")
    assert "no contact with the skin" in alert["summary"]
    assert not gateway.alerts(kind="pause")


def test_only_trusted_readings_raise_low_spo2(bluez, gateway):
    oximeter = add(bluez, gateway, "oximeter", {"1822": {"2a5f": NOTIFY}}, spo2_s=1)

    def reading(percent, sensor_status=0):
        return lambda: oximeter.notify("2a5f", struct.pack("<BHHHx", 8, percent, 70, sensor_status))
    gateway.wait_device("worn", reading(60, 1 << 5), spo2_percent=None,
                        trouble="perfusion is too low to measure")
    alert = alert_while(gateway, reading(85), kind="low_spo2")
    assert (alert["severity"], alert["summary"]) == ("yellow", "SpO2 is below 90%, down to 85%")
    gateway.wait_device("worn", reading(85), state="receiving", spo2_percent=85, pulse_bpm=70)
    alert_while(gateway, reading(97), kind="low_spo2", state="resolved")
    stored = gateway.items("devices/worn/measurements", name="spo2_percent")
    assert stored[0]["value"] == 85
    assert all(seconds(a["time"], b["time"]) > 4.99 for a, b in zip(stored, stored[1:]))
