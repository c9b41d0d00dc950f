"""The real daemon under a clock that is set, and that is wrong at the start."""
import json

from ecg import beat, sinus
from gateway import seconds
from pacemaker import Pacemaker
from waiting import wait_for

YEAR_S = 365 * 86400
END = "2100-01-01T00:00:00Z"


def step(gateway, faults, by_s):
    since = len(gateway.log())
    faults.step_clock(by_s)
    gateway.wait_log("the system clock was set", since)


def paused(offset):
    return [sample + offset for sample in sinus(16) + beat(4) + sinus(14)]


def pauses(gateway, count):
    def found():
        alerts = gateway.alerts(kind="pause", state="resolved")
        return len(alerts) == count and alerts
    return wait_for(found, f"{count} pauses")


def strip_samples(strip):
    return [sample for segment in strip["channels"][0]["segments"] for sample in segment["samples"]]


def test_signal_of_the_same_times_is_kept_apart(gateway, chest, faults):
    gateway.start()
    first, second = paused(0), paused(5000)
    began = faults.now()
    chest.send(first)
    gateway.wait_samples("chest", len(first), to=END)
    pauses(gateway, 1)
    step(gateway, faults, began - faults.now() - 1.5)
    chest.send(second)
    assert gateway.wait_samples("chest", len(first + second), to=END) == first + second

    for era, (alert, sent) in enumerate(zip(pauses(gateway, 2), (first, second)), 1):
        assert gateway.samples("chest", to=END, era=era) == sent
        strip = gateway.get(f"alerts/{alert['id']}/strip")
        assert strip["era"] == era and set(strip_samples(strip)) <= set(sent)
        assert len(strip_samples(strip)) > 5000 and 20 < len(strip["beats"]) < 35
        export = {"format": "csv", "from_": strip["from"], "to": strip["to"]}
        table = gateway.get("devices/chest/export", era=era, **export)
        assert abs(len(table.splitlines()) - len(strip_samples(strip))) < 20
        by_command = gateway.cli("export", "chest", "--format", "csv", "--era", str(era),
                                 "--from", strip["from"], "--to", strip["to"])
        assert by_command.stdout.splitlines() == table.decode().splitlines()
    refusal = gateway.request("GET", "devices/chest/export", **export)
    assert refusal.status == 400 and "era=1 to era=2" in refusal.body["detail"]
    assert len(gateway.get("devices/chest/export", format="csv").splitlines()) > len(second)
    assert [each["era"] for each in gateway.get("devices/chest/waveform")["segments"]] == [2]
    assert gateway.request("GET", "devices/chest/beats", era=3).status == 400


def test_a_leap_ahead_is_no_pause_and_no_silence(gateway, chest, faults):
    gateway.settings["storage"] = {"clock_settle_s": 1}
    gateway.start()
    chest.send(sinus(12))
    step(gateway, faults, YEAR_S)
    chest.send(sinus(12))
    assert gateway.wait_samples("chest", 2 * len(sinus(12)), to=END) == 2 * sinus(12)
    told = gateway.wait_alert(kind="clock", state="resolved", severity="info")
    assert "forward" in told["summary"] and gateway.alerts() == [told]
    assert gateway.get("status")["clock"] == {"doubt": None, "synchronised": True, "era": 1}


def test_a_start_before_the_last_stop_is_told_until_the_clock_is_mended(gateway, chest, faults):
    gateway.settings["storage"] = {"clock_settle_s": 1}
    faults.set_synchronised(False)
    gateway.start()
    chest.send(sinus(4))
    gateway.wait_samples("chest", len(sinus(4)))
    assert gateway.get("status")["clock"]["doubt"] == "unsynchronised" and not gateway.alerts()
    gateway.kill()

    faults.step_clock(-1800)
    gateway.start()
    chest.send(sinus(8))
    gateway.wait_samples("chest", len(sinus(12)))
    before, after = (gateway.waveform("chest", era=era)["segments"] for era in (1, 2))
    assert after[-1]["end"] < before[0]["start"]
    told = gateway.wait_alert(kind="clock", severity="yellow", state="open")
    gateway.restart()
    assert "in doubt: behind" in gateway.cli("status").stdout
    assert gateway.get("status")["clock"] == {"doubt": "behind", "synchronised": False, "era": 2}
    step(gateway, faults, 1800)
    gateway.wait_alert(id=told["id"], state="resolved")
    assert len(gateway.alerts(kind="clock")) == 1


def test_what_waits_is_not_lengthened_and_a_recording_goes_on(gateway, chest, faults):
    gateway.start()

    def post(route, role, /, **body):
        return gateway.request("POST", route, role, {"Content-Type": "application/json"},
                               json.dumps(body))

    account = {"name": "nurse", "password": "a long enough phrase"}
    assert post("accounts", "admin", role="viewer", **account).status == 201
    gateway.tokens["session"] = post("session", None, **account).body["token"]
    wait_for(lambda: chest.send(sinus(1)) or post(
        "devices/chest/recordings", "clinician", duration_s=600, tags=["walk"]).status == 201,
        "a recording to start")

    step(gateway, faults, -YEAR_S)
    rest, cut = wait_for(lambda: len(found := gateway.items("recordings")) == 2 and found,
                         "the recording to go on")
    assert (cut["state"], cut["era"], rest["state"], rest["era"]) == ("finished", 1, "recording", 2)
    assert abs(cut["duration_s"] + rest["duration_s"] - 600) < 0.01 and rest["tags"] == ["walk"]
    assert gateway.request("GET", "status", "session").status == 200
    step(gateway, faults, 12 * 3600)
    assert gateway.request("GET", "status", "session").status == 401


def test_a_pacemaker_is_not_faulted_for_steps_either_way(gateway, pacemaker, faults):
    pacemaker("--heart normal")
    gateway.start()

    def markers(era):
        return gateway.items("devices/pacemaker/markers", era=era)

    wait_for(lambda: markers(1), "markers")
    step(gateway, faults, YEAR_S)
    wait_for(lambda: seconds(markers(1)[0]["time"], markers(1)[-1]["time"]) > YEAR_S, "later ones")
    step(gateway, faults, -YEAR_S - 3600)
    gateway.wait_alert(kind="clock", severity="yellow")
    wait_for(lambda: markers(2), "markers of the new era")
    counted = gateway.get("devices/pacemaker")["counters"]
    gateway.restart()
    assert markers(2)[-1]["time"] < markers(1)[0]["time"] and counted["lost_events"] == 0
    assert {alert["kind"] for alert in gateway.alerts()} == {"clock"}


def test_no_step_costs_a_device_with_a_clock_any_signal(gateway, faults, tmp_path):
    """After a step the device may tell its time first, and then send signal from before it."""
    shirt = Pacemaker(tmp_path, "shirt", "wearable")
    try:
        gateway.settings["device shirt"] = shirt.start(
            "--speed max --seconds 600 --rate 250").settings
        gateway.start().wait_log("shirt: authenticated")
        wait_for(lambda: faults.step_clock(3600) or shirt.process.poll() is not None, "its end")
        shirt.wait_end()
    finally:
        shirt.kill()
    gateway.restart()
    assert len(gateway.samples("shirt")) == 600 * 250
