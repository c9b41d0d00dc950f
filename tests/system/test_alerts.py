"""From a heart's or a device's trouble to an alert at a subscriber, and its evidence."""
import json

import pytest

from ecg import RATE_HZ, beat, flat, lead_off, noise, sinus
from gateway import seconds
from waiting import wait_for

# Enough for the detector to learn the beat.
WARM_UP = sinus(20)


def history(subscriber, **fields):
    return [(alert["severity"], alert["state"]) for alert in subscriber.alerts(**fields)]


def all_told(gateway, subscriber):
    """Stops the gateway. Its farewell comes last, so no alert is then still on its way."""
    subscriber.wait_status(online=True)
    gateway.stop()
    subscriber.wait_status(online=False)
    return subscriber.alerts()


def test_a_steady_heart_raises_nothing(gateway, chest, subscriber):
    gateway.start()
    chest.send(sinus(120))
    device = gateway.wait_device("chest", lambda: chest.send(sinus(0.8)), state="receiving")
    assert device["heart_rate_bpm"] == pytest.approx(75, abs=1)
    assert all_told(gateway, subscriber) == []


def test_an_asystole_under_heavy_noise_is_not_met_with_silence(gateway, chest, subscriber):
    gateway.start()
    chest.send(WARM_UP + noise(90))
    alert = subscriber.wait_alert(kind="unreadable", state="open")
    assert "the heart is not being watched" in alert["summary"]
    chest.send(sinus(40))
    subscriber.wait_alert(id=alert["id"], state="resolved")


def test_a_4_s_pause_is_one_alert_with_its_strip(gateway, chest, subscriber):
    sent = WARM_UP + beat(4) + sinus(20)
    gateway.start()
    chest.send(sent)
    alert = subscriber.wait_alert(kind="pause", state="resolved")
    assert (alert["gateway"], alert["device"]) == ("home-17", "chest")
    assert alert["summary"] == "No heartbeat for 4.0 s"
    assert seconds(alert["started"], alert["ended"]) == pytest.approx(4, abs=0.05)
    assert gateway.alerts() == [alert] == [gateway.get(f"alerts/{alert['id']}")]

    gateway.wait_samples("chest", len(sent))
    strip = gateway.get(alert["strip"]["url"])
    [[segment]] = [channel["segments"] for channel in strip["channels"]]
    first = round(seconds(gateway.waveform("chest")["segments"][0]["start"], segment["start"]) *
                  RATE_HZ)
    assert first / RATE_HZ == pytest.approx(10, abs=0.2)
    assert len(segment["samples"]) / RATE_HZ == pytest.approx(24, abs=0.1)
    assert segment["samples"] == sent[first:first + len(segment["samples"])]
    assert max(each["rr_ms"] for each in strip["beats"]) == pytest.approx(4000, abs=20)
    [episode] = gateway.items("devices/chest/episodes", kind="pause")
    assert (episode["start"], episode["state"]) == (alert["started"], "ended")

    assert [(each["id"], each["revision"], each["state"])
            for each in all_told(gateway, subscriber)] == [
        (alert["id"], 1, "open"), (alert["id"], 2, "resolved")]
    assert {(message.topic, message.qos) for message in subscriber.on("pacegate/+/alerts/#")} == {
        ("pacegate/home-17/alerts/yellow/chest", 1)}


def test_a_flat_line_turns_red_at_6_s_with_no_further_beat(gateway, chest, subscriber):
    gateway.start()
    chest.send(WARM_UP + beat(5.9))
    yellow = subscriber.wait_alert(kind="pause")
    gateway.wait_samples("chest", len(WARM_UP + beat(5.9)))
    assert [alert["severity"] for alert in gateway.alerts()] == ["yellow"]

    chest.send(flat(0.8))
    red = subscriber.wait_alert(severity="red")
    assert (red["id"], red["state"], red["ended"]) == (yellow["id"], "open", None)
    assert json.loads(subscriber.on("pacegate/home-17/alerts/red/chest")[0].payload) == red

    chest.send(flat(60) + sinus(10))
    subscriber.wait_alert(state="resolved")
    assert history(subscriber) == [("yellow", "open"), ("red", "open"), ("red", "resolved")]


def test_a_pulled_port_is_a_silent_device_and_no_pause(gateway, chest, subscriber):
    gateway.start()
    chest.send(WARM_UP)
    chest.unplug()
    gateway.wait_device("chest", state="disconnected")
    # Longer than a pause, and set only now, so that a slow start is not taken for silence.
    gateway.settings["alerts"]["silent_s"] = 4
    gateway.reload()
    alert = subscriber.wait_alert(kind="device_silent")
    assert "absent" in alert["summary"] or "unplugged" in alert["summary"]

    gateway.settings["alerts"]["silent_s"] = 3600
    gateway.reload()
    chest.plug()
    chest.send(sinus(20))
    subscriber.wait_alert(id=alert["id"], state="resolved")
    gateway.wait_samples("chest", 40 * RATE_HZ)
    assert gateway.items("devices/chest/episodes", kind="pause") == []
    assert {each["id"] for each in all_told(gateway, subscriber)} == {alert["id"]}


def test_a_stream_that_stalls_is_a_gap_and_no_pause(gateway, chest):
    gateway.start()
    chest.send(WARM_UP)
    gateway.settings["alerts"]["silent_s"] = 4
    gateway.reload()
    alert = gateway.wait_alert(kind="device_silent")
    gateway.settings["alerts"]["silent_s"] = 3600
    gateway.reload()
    chest.send(sinus(20))
    assert gateway.wait_samples("chest", 40 * RATE_HZ) == sinus(40)
    assert [gap["cause"] for gap in gateway.waveform("chest")["gaps"]] == ["link_down"]
    assert [(each["id"], each["state"]) for each in gateway.alerts()] == [(alert["id"], "resolved")]


def test_each_kind_of_silence_has_its_cause(gateway, add_device):
    add_device("absent", silent_s=1).unplug()
    add_device("mute", silent_s=1)
    babbling = add_device("babbling", silent_s=1)
    gateway.start()

    def alert_despite_bytes():
        babbling.write(b"wrong baud\n")
        return gateway.alerts(device="babbling", kind="device_silent")
    wait_for(alert_despite_bytes, "garbage to count as silence")
    assert "absent" in gateway.wait_alert(device="absent", kind="device_silent")["summary"]
    assert "absent" not in gateway.wait_alert(device="mute", kind="device_silent")["summary"]
    gateway.wait_device("mute", state="silent")


def test_a_lead_that_is_off_is_an_alert_and_no_pause(gateway, chest, subscriber):
    gateway.start()
    chest.send(WARM_UP + lead_off(10))
    alert = subscriber.wait_alert(kind="lead_off")
    assert "ecg" in alert["summary"]
    gateway.wait_device("chest", lambda: chest.write(b"!\n"), state="lead_off")
    chest.send(sinus(20))
    ended = subscriber.wait_alert(state="resolved")
    assert seconds(ended["started"], ended["ended"]) == pytest.approx(10, abs=0.5)
    assert {each["id"] for each in all_told(gateway, subscriber)} == {alert["id"]}


@pytest.mark.parametrize("kind, bpm", [("bradycardia", 30), ("tachycardia", 176)])
def test_a_rate_that_lasts_is_one_alert(gateway, chest, subscriber, kind, bpm):
    gateway.start()
    chest.send(WARM_UP + sinus(60, bpm))
    assert f"Heart rate {bpm}/min" in subscriber.wait_alert(kind=kind)["summary"]
    chest.send(sinus(40))
    ended = subscriber.wait_alert(state="resolved")
    assert seconds(ended["started"], ended["ended"]) == pytest.approx(60, abs=8)
    assert [(each["kind"], each["state"]) for each in all_told(gateway, subscriber)] == [
        (kind, "open"), (kind, "resolved")]


def test_each_device_has_its_own_thresholds(gateway, add_device, subscriber):
    gateway.settings["alerts"]["bradycardia_bpm"] = 55
    devices = [add_device("usual"), add_device("athlete", bradycardia_bpm=35, pause_s=5)]
    gateway.start()
    for device in devices:
        device.send(WARM_UP + beat(4) + sinus(40) + sinus(60, bpm=50))
    thresholds = gateway.get("devices/athlete")["thresholds"]
    assert (thresholds["pause_s"], thresholds["bradycardia_bpm"], thresholds["silent_s"]) == (
        5, 35, 3600)
    subscriber.wait_alert(kind="bradycardia")
    assert {(each["device"], each["kind"]) for each in all_told(gateway, subscriber)} == {
        ("usual", "pause"), ("usual", "bradycardia")}


def test_an_acknowledgement_is_published_and_a_turn_for_the_worse_undoes_it(
        gateway, chest, subscriber):
    gateway.start()
    chest.send(WARM_UP + beat(4.5))
    alert = subscriber.wait_alert(kind="pause")
    reply = gateway.ack(alert)
    assert (reply.status, reply.body["acknowledged_by"]) == (200, "a-clinician")
    assert subscriber.wait_alert(state="acknowledged") == reply.body
    assert gateway.ack(alert, "admin").body == reply.body

    chest.send(flat(4))
    assert subscriber.wait_alert(severity="red")["acknowledged"] is None
    assert history(subscriber) == [("yellow", "open"), ("yellow", "acknowledged"), ("red", "open")]


@pytest.mark.parametrize("kind, trouble", [
    ("pause", flat(10)), ("bradycardia", sinus(60, bpm=30)), ("lead_off", lead_off(10)),
], ids=lambda value: value if isinstance(value, str) else "")
def test_an_alert_outlasts_a_restart_until_all_is_well(gateway, chest, subscriber, kind, trouble):
    gateway.start()
    chest.send(WARM_UP + trouble)
    alert = subscriber.wait_alert(kind=kind)
    gateway.restart()
    assert gateway.get(f"alerts/{alert['id']}")["state"] == "open"
    chest.send(sinus(60))
    subscriber.wait_alert(id=alert["id"], state="resolved")
    assert {each["id"] for each in all_told(gateway, subscriber)} == {alert["id"]}
