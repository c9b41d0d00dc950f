"""Signal from a serial port to the REST API."""
import json
import random
import struct
import subprocess
import time

import numpy
import pytest

from ecg import RATE_HZ, lead_off, sinus
from gateway import seconds
from waiting import wait_for
from wfdb_files import BUILD, DATA, run, write_record

K04_SETTINGS = {"mode": "VVI", "lrl": 60, "url": 120, "a_amplitude": 3.5, "a_width": 0.4,
                "v_amplitude": 2.5, "v_width": 1.1, "vrp": 320, "arp": 250, "msr": 130,
                "reaction_time": 30, "response_factor": 8, "recovery_time": 5,
                "activity_threshold": 29}


def k04_packets(atrial_uv, ventricular_uv, lrl=60):
    header = struct.pack("<4B4f2H5B", 7, 4, lrl, 120, 3.5, 0.4, 2.5, 1.1, 320, 250, 130, 30, 8, 5,
                         3)
    return b"".join(
        header + struct.pack("<20f", *(uv / 1e6 for uv in atrial_uv[n:n + 10] +
                                       ventricular_uv[n:n + 10]))
        for n in range(0, len(atrial_uv), 10))


def read_format_212(path):
    """Both signals, decoded here so that the test does not lean on the program's own reader."""
    low, both, high = numpy.fromfile(path, numpy.uint8).astype(int).reshape(-1, 3).T
    return [((signal ^ 0x800) - 0x800).tolist()
            for signal in (low | (both & 0x0f) << 8, high | (both & 0xf0) << 4)]


@pytest.fixture
def replay(gateway, tmp_path):
    """Plays a record at full speed, and pastes what the simulator prints into the settings."""
    started = []

    def start(record):
        started.append(subprocess.Popen(
            [BUILD / "pacegate-sim", "replay", record, "--pty", "port", "--speed", "max"],
            cwd=tmp_path, stdout=subprocess.PIPE, text=True))
        while "\nchannels = " not in gateway.appendix:
            gateway.appendix += next(started[-1].stdout)
        return started[-1]
    yield start
    for process in started:
        process.terminate()
        process.communicate()


def test_a_real_record_comes_back_sample_for_sample(gateway, replay):
    record = DATA / "mitdb/101"
    if not record.with_suffix(".hea").exists():
        pytest.skip(f"needs {record}; set PACEGATE_DATA")
    signals = read_format_212(record.with_suffix(".dat"))
    simulator = replay(record)
    gateway.start()
    assert simulator.wait(120) == 0
    for channel, sent in zip(["MLII", "V1"], signals, strict=True):
        assert numpy.array_equal(gateway.wait_samples("101", len(sent), channel=channel), sent)
    waveform = gateway.waveform("101")
    assert (waveform["rate_hz"], waveform["uv_per_count"], waveform["baseline"]) == (360, 5, 1024)

    gateway.restart()
    offline = json.loads(run("pacegate", "analyze", "--json", record).stdout)["beats"]
    assert len(gateway.items("devices/101/beats")) == pytest.approx(len(offline), abs=2)
    assert gateway.alerts() == []


def test_the_settings_that_replay_prints_work_as_they_are(gateway, replay, tmp_path):
    first = sinus(12)
    second = [-sample - 7 for sample in first]
    replay(write_record(tmp_path / "mine", {"I": first, "lead 2": second},
                        scales={"lead 2": "400(-7)/mV"}))
    gateway.start()
    assert gateway.wait_samples("mine", len(first), channel="I") == first
    assert gateway.wait_samples("mine", len(second), channel="lead_2") == second
    assert [(each["name"], each["rate_hz"], each["uv_per_count"], each["baseline"])
            for each in gateway.get("devices/mine")["channels"]] == [
        ("I", 250, 5, 0), ("lead_2", 250, 2.5, -7)]


def test_a_range_gives_just_its_samples(gateway, chest):
    sent = sinus(80)
    gateway.start()
    chest.send(sent)
    gateway.wait_samples("chest", len(sent))
    [whole] = gateway.waveform("chest")["segments"]
    assert seconds(whole["start"], whole["end"]) == pytest.approx(80, abs=0.1)
    middle = gateway.items("devices/chest/beats")[80]["time"]
    before, after = gateway.samples("chest", to=middle), gateway.samples("chest", from_=middle)
    assert before + after == sent
    assert len(before) / RATE_HZ == pytest.approx(seconds(whole["start"], middle), abs=0.1)
    assert max(before[-10:] + after[:10]) > 190, "a beat's time is that of its R wave"
    [latest] = gateway.get("devices/chest/waveform")["segments"]
    assert len(latest["samples"]) == pytest.approx(10 * RATE_HZ, abs=5)
    assert latest["samples"] == sent[-len(latest["samples"]):]


def test_the_extremes_of_a_sample_are_kept(gateway, chest):
    sent = sinus(4) + [2**31 - 1, -2**31 + 1, 0, 2**23, -2**23 - 1] * 50 + sinus(80)
    gateway.start()
    chest.send(sent)
    assert gateway.wait_samples("chest", len(sent)) == sent


def test_a_lead_that_is_off_leaves_a_gap_in_its_channel_alone(gateway, add_device):
    device = add_device("chest", channels="I, II")
    gateway.start()
    device.send(sinus(20), sinus(8) + lead_off(4) + sinus(8))
    assert gateway.wait_samples("chest", 20 * RATE_HZ, channel="I") == sinus(20)
    assert gateway.wait_samples("chest", 16 * RATE_HZ, channel="II") == sinus(16)
    assert gateway.waveform("chest", channel="I")["gaps"] == []
    [gap] = gateway.waveform("chest", channel="II")["gaps"]
    assert gap["cause"] == "lead_off"
    assert seconds(gap["start"], gap["end"]) == pytest.approx(4, abs=0.05)


def test_garbage_is_counted_and_stored_as_a_gap(gateway, chest):
    garbage = b"\xff\x00boot v1.2\n1,2,3\n12x\n"
    gateway.start()
    chest.send(sinus(60))
    chest.write(garbage)
    chest.send(sinus(8))
    assert gateway.wait_samples("chest", 68 * RATE_HZ) == sinus(68)
    [gap] = gateway.waveform("chest")["gaps"]
    assert gap["cause"] == "damaged_data"
    assert seconds(gap["start"], gap["end"]) == pytest.approx(3 / RATE_HZ, abs=0.002)
    assert gateway.get("devices/chest")["counters"] == {
        "received_bytes": sum(len(f"{sample}\n") for sample in sinus(68)) + len(garbage),
        "frames": 68 * RATE_HZ, "dropped_bytes": len(garbage.replace(b"\n", b"")),
        "dropped_frames": 3, "connections": 1,
        "events": 0, "lost_events": 0, "wrong_keys": 0, "replays": 0}


def test_a_second_that_never_came_is_a_gap(gateway, chest):
    gateway.token("viewer")
    gateway.start().wait_log("chest: connected")
    began, sent, due = time.monotonic(), [], 0

    def play_until_a_gap():
        nonlocal due
        first, due = due, int((time.monotonic() - began) * RATE_HZ)
        numbers = [number for number in range(first, due) if number // RATE_HZ != 1]
        chest.send(numbers)
        sent.extend(numbers)
        return due > 2 * RATE_HZ and gateway.waveform("chest")["gaps"]
    assert wait_for(play_until_a_gap, "a gap")[0]["cause"] == "link_down"
    assert gateway.wait_samples("chest", len(sent)) == sent


def test_a_port_that_is_absent_then_unplugged_then_renumbered(gateway, chest):
    chest.unplug()
    gateway.start()
    wait_for(lambda: "absent" in (gateway.wait_device("chest", state="disconnected")["trouble"]
                                  or ""), "the cause")
    chest.plug()
    chest.send(sinus(8))

    old_number = chest.link.readlink()
    chest.replug_elsewhere()
    assert chest.link.readlink() != old_number
    chest.send(sinus(8, bpm=60))
    assert gateway.wait_samples("chest", 16 * RATE_HZ) == sinus(8) + sinus(8, bpm=60)
    assert [gap["cause"] for gap in gateway.waveform("chest")["gaps"]] == ["link_down"]
    assert gateway.get("devices/chest")["counters"]["connections"] == 2

    chest.unplug()
    gateway.wait_device("chest", state="disconnected")


def test_3k04_gives_its_settings_and_both_electrograms(gateway, add_device):
    board = add_device("bench")
    gateway.settings["device bench"] = {"driver": "3k04", "port": board.link}
    noise = random.Random(1)
    atrial, ventricular = ([noise.randint(-10**6, 10**6) for _ in range(5000)] for _ in range(2))
    gateway.start()
    assert gateway.request("GET", "devices/bench/settings").status == 404

    mid_packet = k04_packets([0] * 10, [0] * 10)[70:]
    board.write(mid_packet + k04_packets(atrial, ventricular))
    assert gateway.wait_samples("bench", 5000, channel="atrial") == atrial
    assert gateway.wait_samples("bench", 5000, channel="ventricular") == ventricular
    assert gateway.waveform("bench")["rate_hz"] == 500
    assert gateway.get("devices/bench/settings") == K04_SETTINGS
    wait_for(lambda: gateway.get("devices/bench")["counters"]["dropped_bytes"] == len(mid_packet),
             "the partial packet to be counted")

    board.write(k04_packets(atrial[:10], ventricular[:10], lrl=70))
    wait_for(lambda: gateway.get("devices/bench/settings")["lrl"] == 70, "the new rate")
    gateway.restart()
    assert gateway.get("devices/bench/settings") == {**K04_SETTINGS, "lrl": 70}
    assert not board.written_to()
