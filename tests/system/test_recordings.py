"""Recordings on request, and the trends that are made from beats."""
import json

import pytest

from ecg import beat, lead_off, sinus
from gateway import seconds
from waiting import wait_for


def send(gateway, method, path, body=None, role="clinician"):
    return gateway.request(method, path, role, body=None if body is None else json.dumps(body))


def start(gateway, device, meanwhile=lambda: None, **body):
    """Tries again while a busy machine makes the device look silent."""
    def started():
        meanwhile()
        reply = send(gateway, "POST", f"devices/{device}/recordings", body)
        assert reply.status == 201 or "out of reach" in reply.body["detail"], reply.body
        return reply.status == 201 and reply.body
    return wait_for(started, "a recording to start")


def wait_recording(gateway, recording, holds):
    def found():
        now = gateway.get(f"recordings/{recording['id']}")
        return holds(now) and now
    return wait_for(found, "the recording to move on")


def finished(gateway, recording):
    return wait_recording(gateway, recording, lambda now: now["state"] == "finished")


def stored_s(gateway, recording):
    waveform = gateway.waveform(recording["device"], from_=recording["start"], to=recording["end"])
    return sum(seconds(segment["start"], segment["end"]) for segment in waveform["segments"])


def test_a_recording_is_started_tagged_stopped_and_deleted(gateway, pacemaker):
    pacemaker()
    gateway.start()
    made = start(gateway, "pacemaker", duration_s=600, tags=[" dizzy ", "<b>Übung</b>", "dizzy"])
    route = f"recordings/{made['id']}"
    assert (made["state"], made["tags"]) == ("recording", ["dizzy", "<b>Übung</b>"])
    assert seconds(made["start"], made["end"]) == 600
    assert send(gateway, "POST", "devices/pacemaker/recordings", {"duration_s": 5}).status == 409
    for method, path in [("POST", "devices/pacemaker/recordings"), ("POST", f"{route}/stop"),
                         ("PATCH", route), ("DELETE", route)]:
        assert send(gateway, method, path, {}, "viewer").status == 403
    assert send(gateway, "PATCH", route, {"tags": ["stairs"]}).body["tags"] == ["stairs"]
    assert [len(gateway.items("recordings", **query)) for query in [
        {"tag": "stairs"}, {"tag": "dizzy"}, {"device": "pacemaker"}, {"device": "other"},
        {"to": made["start"]}, {"from_": made["start"]}]] == [1, 0, 1, 0, 0, 1]

    wait_recording(gateway, made, lambda now: now["signal_s"] > 0)
    stopped = send(gateway, "POST", f"{route}/stop").body
    assert stopped["duration_s"] < stopped["requested_s"] == 600
    assert send(gateway, "POST", f"{route}/stop").body["end"] == stopped["end"]
    assert 0 < finished(gateway, made)["signal_s"] <= stopped["duration_s"]
    assert send(gateway, "DELETE", route).status == 200
    assert [send(gateway, method, route).status for method in ("GET", "DELETE")] == [404, 404]
    assert stored_s(gateway, stopped) > 0

    assert [change["recording"]["state"] for change in gateway.items("changes")
            if change["type"] == "recording"] == [
        "recording", "recording", "finishing", "finished", "deleted"]
    assert [(entry["action"], entry["who"]) for entry in
            gateway.items("audit", role="clinician")[::-1]
            if entry["action"].startswith("recording.")] == [
        ("recording.started", "a-clinician"), ("recording.tagged", "a-clinician"),
        ("recording.stopped", "a-clinician"), ("recording.finished", None),
        ("recording.deleted", "a-clinician")]


def test_one_that_ran_out_while_the_daemon_was_dead_says_what_it_has(gateway, chest):
    gateway.start()
    made = start(gateway, "chest", lambda: chest.send(sinus(4)), duration_s=1)
    gateway.kill()
    gateway.start()
    assert finished(gateway, made)["signal_s"] == pytest.approx(stored_s(gateway, made), abs=0.02)


def test_a_quiet_link_device_sends_signal_for_a_recording_across_a_restart(gateway, pacemaker):
    pacemaker(electrogram="off")
    gateway.start()
    assert gateway.wait_device("pacemaker", state="receiving")["counters"]["frames"] == 0
    made = start(gateway, "pacemaker", duration_s=600)
    wait_recording(gateway, made, lambda now: now["signal_s"] > 0)
    gateway.kill()
    gateway.start()
    before = gateway.get(f"recordings/{made['id']}")["signal_s"]
    wait_recording(gateway, made, lambda now: now["signal_s"] > before)
    send(gateway, "POST", f"recordings/{made['id']}/stop")
    done = finished(gateway, made)
    assert 0 < done["signal_s"] < done["duration_s"]

    def signal_has_ended():
        device = gateway.get("devices/pacemaker")
        return seconds(device["channels"][0]["stored_until"], device["last_contact"]) > 3
    wait_for(signal_has_ended, "the signal to end")
    assert done["signal_s"] == pytest.approx(stored_s(gateway, done), abs=0.5)
    assert not gateway.alerts(kind="pause")


def test_a_refusal_gives_its_reason(gateway, add_device):
    shirt = add_device("shirt", channels="I, II")
    add_device("unplugged").unplug()
    gateway.start()

    def refusal(device, body):
        reply = send(gateway, "POST", f"devices/{device}/recordings", body)
        return reply.status, reply.body["detail"]
    assert "off or out of reach" in refusal("unplugged", {"duration_s": 120})[1]

    def electrode_named():
        shirt.send(beat(0.8), lead_off(0.8))
        return refusal("shirt", {"duration_s": 120}) == (409, "an electrode is off, on II")
    wait_for(electrode_named, "the electrode to be named")
    for body, field in [({}, "duration_s"), ({"duration_s": "120"}, "duration_s"),
                        ({"duration_s": 86401}, "duration_s"), ({"minutes": 2}, "minutes"),
                        *[({"duration_s": 5, "tags": tags}, "tags") for tags in (
                            "one", [1], [" "], ["a\nb"], ["x" * 64], list("abcdefghijklmnopq"))]]:
        status, detail = refusal("shirt", body)
        assert status == 400 and detail.startswith(f"{field}: "), body
    assert gateway.items("recordings") == []


def test_the_command_manages_recordings_also_with_the_daemon_stopped(gateway, pacemaker):
    pacemaker()
    gateway.start()

    def record(*words):
        done = gateway.cli("record", "--json", *words)
        return done.returncode == 0 and json.loads(done.stdout)
    made = wait_for(lambda: record("start", "pacemaker", "--length", "5m", "--tag", "rest"), "it")
    assert (made["requested_s"], made["tags"]) == (300, ["rest"])
    gateway.stop()
    name = str(made["id"])
    assert record("stop", name)["state"] == "finishing"
    assert record("tag", name, "--tag", "a b", "--tag", "c")["tags"] == ["a b", "c"]
    assert "a b, c" in gateway.cli("record", "list", "--tag", "c").stdout
    assert record("delete", name) and record("list")["items"] == []
    assert gateway.cli("record", "start", "pacemaker").returncode == 1
    for words in ["", "start", "start pacemaker --length 5", "stop 1 --tag a", "list 1"]:
        assert gateway.cli("record", *words.split()).returncode == 2


def test_intervals_are_stored_every_few_minutes(gateway, chest):
    gateway.start()
    gateway.wait_device("chest", state="silent")
    chest.send(beat(0.8) * 240)
    stored = wait_for(lambda: gateway.items("devices/chest/measurements", name="qrs_ms"), "a QRS")
    assert len(stored) == 1 and 30 <= stored[0]["value"] <= 120, stored


def test_beats_become_trends_of_rate_and_variability(gateway, chest):
    gateway.start()
    gateway.wait_device("chest", state="silent")
    chest.send((beat(0.78) + beat(0.82)) * 400)
    for name, value, within in [("rmssd_ms", 40, 2), ("sdnn_ms", 20, 1),
                                ("heart_rate_bpm", 75, 0.5)]:
        buckets = wait_for(lambda name=name: gateway.items(
            "devices/chest/trends", name=name, bucket="minute"), f"a trend of {name}")
        assert all(bucket["count"] == 1 and abs(bucket["mean"] - value) <= within
                   for bucket in buckets), buckets
