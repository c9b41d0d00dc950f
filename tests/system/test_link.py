"""The simulated pacemaker and the real daemon over the link. `trace` says what should be stored."""
import os
import random
import time
from collections import Counter

import pytest

from bad_line import BadLine
from gateway import BEGINNING, seconds
from waiting import matching, wait_for
from wfdb_files import run

RATE_HZ = 400
# Markers of many kinds at irregular times, so that a missing or a repeated one cannot hide.
EVENTFUL = "--heart pvcs --heart wenckebach@30 --fault magnet@12+4"
# AT commands, and a short binary frame.
MODEM_PROBES = b"AT\r" * 6 + b"AT+GCAP\r\nATI\r\n\x7e\x00\x78\xf0\x7e"


def trace(scenario):
    done = run("pacegate-sim", "trace", *scenario.split())
    assert done.returncode == 0, done.stderr
    return [(int(ms), kind) for ms, kind in map(str.split, done.stdout.splitlines())]


def markers(gateway, device="pacemaker"):
    return gateway.items(f"devices/{device}/markers", from_=BEGINNING)


def kinds(gateway, device="pacemaker"):
    return [marker["kind"] for marker in markers(gateway, device)]


def traced_kinds(scenario):
    return [kind for _, kind in trace(scenario)]


def episodes(gateway, kind):
    return gateway.items("devices/pacemaker/episodes", from_=BEGINNING, kind=kind)


def assert_stored_on_time(gateway, scenario):
    stored, expected = markers(gateway), trace(scenario)
    assert [marker["kind"] for marker in stored] == [kind for _, kind in expected]
    assert [1000 * seconds(stored[0]["time"], marker["time"]) for marker in stored] == (
        pytest.approx([ms - expected[0][0] for ms, _ in expected], abs=20))


def play(gateway, pacemaker, scenario, flags="", **settings):
    simulator = pacemaker(f"--speed max {scenario} {flags}", **settings)
    gateway.start()
    simulator.wait_end()


def test_markers_signal_settings_and_measurements_are_stored(gateway, pacemaker):
    scenario = f"--seconds 70 {EVENTFUL} --set lrl=55"
    play(gateway, pacemaker, scenario, "--serial A1")
    assert_stored_on_time(gateway, scenario)
    assert max(gateway.wait_samples("pacemaker", 69 * RATE_HZ, channel="ventricular")) > 5000
    assert len(gateway.waveform("pacemaker", channel="atrial")["segments"]) == 1
    assert gateway.get("devices/pacemaker")["serial"] == "A1"
    assert gateway.get("devices/pacemaker/settings").items() >= {
        "mode": "DDD", "lrl": 55, "v_amplitude": 3.5, "hysteresis": "off"}.items()
    measured = {item["name"]: item["value"]
                for item in gateway.items("devices/pacemaker/measurements", from_=BEGINNING)}
    assert measured["battery_v"] == 2.8 and measured["v_impedance_ohm"] == 500
    assert measured["a_sensed_mv"] == pytest.approx(3, rel=0.2)


def test_a_racing_clock_does_not_reach_the_markers_times(gateway, pacemaker):
    scenario = "--seconds 30 --heart complete-block --fault runaway@10"
    play(gateway, pacemaker, scenario)
    assert "RUNAWAY" in kinds(gateway)
    assert_stored_on_time(gateway, scenario)


def test_a_reset_keeps_the_log_and_the_time(gateway, pacemaker):
    scenario = "--seconds 30 --heart complete-block --fault reset@10.3"
    play(gateway, pacemaker, scenario, "--out-of-range 0-20")
    assert_stored_on_time(gateway, scenario)
    assert gateway.get("devices/pacemaker/settings")["mode"] == "VVI"


def test_time_out_of_range_loses_signal_but_no_event(gateway, pacemaker):
    scenario = f"--seconds 200 {EVENTFUL}"
    play(gateway, pacemaker, scenario, "--out-of-range 10+180")
    assert_stored_on_time(gateway, scenario)
    assert len(gateway.wait_samples("pacemaker", 18 * RATE_HZ)) < 21 * RATE_HZ
    assert episodes(gateway, "events_lost") == []


def test_it_paces_on_while_nobody_has_the_port_open(gateway, pacemaker, tmp_path):
    scenario = f"--seconds 60 {EVENTFUL}"
    simulator = pacemaker(f"--speed 1000000 {scenario} --memory memory")
    # The file holds the simulated time, as 8 bytes.
    wait_for(lambda: (60_000).to_bytes(8, "little") in (tmp_path / "memory").read_bytes()[:48],
             "the end of the simulated minute")
    gateway.start()
    simulator.wait_end()
    assert_stored_on_time(gateway, scenario)


def test_a_fast_devices_backlog_follows_what_is_stored(gateway, pacemaker):
    simulator = pacemaker(f"--speed max --seconds 20 {EVENTFUL} --memory memory")
    gateway.start()
    simulator.wait_end()
    gateway.restart()
    scenario = f"--seconds 120 {EVENTFUL}"
    simulator.start(f"--speed max {scenario} --memory memory --out-of-range 20-110").wait_end()
    assert kinds(gateway) == traced_kinds(scenario)


def test_an_overflow_is_recorded_with_its_count(gateway, pacemaker):
    scenario = "--seconds 200 --set mode=VOO --fault magnet@150+5"
    play(gateway, pacemaker, scenario, "--buffer 512 --out-of-range 5-190")
    losses, stored = episodes(gateway, "events_lost"), markers(gateway)
    missing = Counter(traced_kinds(scenario)) - Counter(kinds(gateway))
    assert losses and list(missing) == ["VP"], "beats give way to what is rarer"
    checks_at_most = 5
    lost = gateway.get("devices/pacemaker")["counters"]["lost_events"]
    assert missing["VP"] <= lost <= missing["VP"] + checks_at_most
    for before, after in zip(stored, stored[1:]):
        if seconds(before["time"], after["time"]) > 2:
            assert any(before["time"] <= loss["start"] <= after["time"] for loss in losses)


@pytest.mark.parametrize("seed", [1, 2])
def test_every_event_is_stored_once_through_damage_and_kills(gateway, pacemaker, tmp_path, seed):
    scenario, chance = f"--seconds 300 --seed {seed} {EVENTFUL}", random.Random(seed)
    simulator = pacemaker(f"--speed 25 {scenario} --memory memory", port=tmp_path / "damaged")
    line = BadLine(simulator.port, tmp_path / "damaged", mean_bytes=3000, seed=seed)
    try:
        gateway.start()
        victims = [gateway, simulator] * 2
        chance.shuffle(victims)
        for victim in victims:
            count = len(markers(gateway))
            wait_for(lambda count=count: simulator.process.poll() == 0
                     or len(markers(gateway)) > count, "more markers")
            time.sleep(chance.random())  # only picks the moment of the kill
            victim.kill()
            victim.start()
        simulator.wait_end()
    finally:
        line.close()
    assert set(line.harms) == {"drop", "flip", "repeat"}
    assert len(gateway.items("devices/pacemaker/settings/history")) == 1
    assert kinds(gateway) == traced_kinds(scenario)


@pytest.mark.parametrize("protocol", ["link", "3k04"])
def test_a_modems_probes_are_no_command(gateway, pacemaker, protocol):
    device = pacemaker(f"--protocol {protocol} --set mode=VVI --set lrl=70")
    gateway.start()

    def frames():
        return gateway.get("devices/pacemaker")["counters"]["frames"]
    wait_for(frames, "signal")
    port = os.open(device.port, os.O_WRONLY | os.O_NOCTTY)
    os.write(port, MODEM_PROBES * 3)
    os.close(port)
    later = frames() + 1000
    wait_for(lambda: frames() > later, "signal after the probes")
    gateway.restart()
    [only] = gateway.items("changes", type="settings")
    assert gateway.get("devices/pacemaker/settings")["lrl"] == 70, only


def test_a_killed_simulator_comes_back_with_its_programmed_settings(gateway, pacemaker):
    simulator = pacemaker("--speed 10 --heart asystole --memory memory", programming="on")
    gateway.start()
    gateway.program("pacemaker", mode="VVI", lrl=80)
    simulator.kill()
    simulator.start()
    wait_for(lambda: matching(gateway.items("devices/pacemaker/interrogations"), restarted=True),
             "an interrogation after the restart")
    gateway.program("pacemaker", v_amplitude=5)
    assert gateway.get("devices/pacemaker/settings").items() >= {"mode": "VVI", "lrl": 80}.items()


def test_another_serial_number_is_told_and_never_mixed_in(gateway, pacemaker):
    first, second = "--heart asystole --set mode=VOO", "--heart asystole --set mode=AOO"
    simulator = pacemaker(f"--speed max --seconds 10 {first} --serial A --memory a")
    gateway.start()
    simulator.wait_end()
    assert gateway.alerts(kind="device_changed") == []
    simulator.start(f"--speed max --seconds 15 {second} --serial B").wait_end()
    assert "B answers in place of A" in gateway.wait_alert(kind="device_changed")["summary"]
    assert kinds(gateway) == traced_kinds(f"--seconds 15 {second}")
    assert kinds(gateway, "pacemaker~A") == traced_kinds(f"--seconds 10 {first}")

    simulator.start(f"--speed max --seconds 20 {first} --serial A --memory a").wait_end()
    assert kinds(gateway) == traced_kinds(f"--seconds 20 {first}")
    assert kinds(gateway, "pacemaker~B") == traced_kinds(f"--seconds 15 {second}")
    assert gateway.get("devices/pacemaker/settings")["mode"] == "VOO"
    assert gateway.get("devices/pacemaker~B/settings")["mode"] == "AOO"
    assert len(gateway.alerts(kind="device_changed")) == 2


def test_no_electrogram_is_sent_unless_it_is_wanted(gateway, pacemaker):
    scenario = f"--seconds 60 {EVENTFUL}"
    play(gateway, pacemaker, scenario, electrogram="off")
    assert_stored_on_time(gateway, scenario)
    counters = gateway.get("devices/pacemaker")["counters"]
    assert counters["frames"] == 0 and counters["received_bytes"] < 60 * RATE_HZ / 2


def test_a_stored_electrogram_arrives_once_and_lies_around_its_trigger(gateway, pacemaker):
    play(gateway, pacemaker, "--seconds 60 --heart af@15", "--out-of-range 2-50")
    [episode] = episodes(gateway, "stored_electrogram")
    assert episode["trigger"] == "mode_switch"
    [switch] = matching(markers(gateway), kind="MODE_SWITCH")
    assert seconds(episode["start"], switch["time"]) == pytest.approx(8, abs=0.1)
    samples = gateway.samples("pacemaker", channel="stored_ventricular")
    assert len(samples) == 12 * RATE_HZ and max(samples) > 5000


def test_a_wrong_key_is_reported_and_nothing_is_stored(gateway, pacemaker, tmp_path):
    (tmp_path / "other.key").write_text("5a" * 32)
    pacemaker("--speed 10", key_file=tmp_path / "other.key")
    gateway.start()
    gateway.wait_log("another key")
    assert markers(gateway) == [] and gateway.get("devices/pacemaker")["serial"] is None


@pytest.mark.parametrize("words, message", [
    ("", "another simulator is using it"),
    ("--buffer 600", "a buffer of another size"),
    ("--memory pacemaker.port.key", "it holds something else"),
])
def test_a_memory_file_that_does_not_fit_is_refused_and_left_alone(pacemaker, words, message):
    simulator = pacemaker("--memory memory")
    key = simulator.port.with_suffix(".port.key").read_text()
    if words:
        simulator.stop()
    done = run("pacegate-sim", "pacemaker", "--pty", "second", "--memory", "memory", *words.split(),
               cwd=simulator.port.parent)
    assert done.returncode == 2 and message in done.stderr
    assert simulator.port.with_suffix(".port.key").read_text() == key
