"""The virtual heart's arrhythmias, through the shirt and the real daemon."""
import json

import pytest

from gateway import seconds
from pacemaker import Pacemaker
from waiting import wait_for


@pytest.fixture
def wear(gateway, tmp_path):
    """wear(FLAGS, key=value...) runs the shirt to its end, and restarts the gateway."""
    shirt = Pacemaker(tmp_path, "shirt", "wearable")

    def play(words, **thresholds):
        if gateway.running():
            gateway.stop()
        gateway.settings["device shirt"] = {**shirt.start(f"--speed max {words}").settings,
                                            **thresholds}
        gateway.start()
        shirt.wait_end()
        gateway.restart()
    yield play
    shirt.kill()


@pytest.mark.parametrize("kind", ["vf", "vt"])
def test_a_sustained_ventricular_rhythm_is_one_red_alert(gateway, wear, subscriber, kind):
    wear(f"--seconds 110 --heart {kind}@30 --heart normal@70")
    [alert] = gateway.alerts(kind=kind)
    assert (alert["severity"], alert["state"]) == ("red", "resolved")
    assert seconds(alert["started"], alert["ended"]) == pytest.approx(40, abs=8)
    assert alert["signal_quality"]["level"] in ["good", "fair", "poor"]
    assert gateway.request("GET", alert["strip"]["url"]).status == 200
    assert subscriber.wait_alert(kind=kind, state="resolved") == alert
    assert not gateway.alerts(kind="tachycardia")
    assert not gateway.alerts(state="open")


def test_af_is_an_alert_by_its_duration(gateway, wear):
    wear("--seconds 200 --heart af")
    [alert] = gateway.alerts()
    assert (alert["kind"], alert["severity"], alert["state"]) == ("af", "yellow", "open")


def test_known_af_adds_up_across_a_restart(gateway, wear):
    known = {"af_s": 0, "af_daily_h": 0.07}  # 252 s
    wear("--seconds 200 --heart af", **known)
    assert not gateway.alerts(kind="af")
    wear("--seconds 200 --heart af", **known)
    assert "in the last day" in gateway.wait_alert(kind="af")["summary"]


def test_frequent_ventricular_beats_are_a_burden_and_nothing_else(gateway, wear):
    wear("--seconds 200 --heart pvcs", pvc_h=0.04)
    [alert] = gateway.alerts()
    assert alert["kind"] == "pvc_burden" and alert["signal_quality"]["level"] != "poor"


def test_each_lead_has_its_quality(gateway, tmp_path):
    shirt = Pacemaker(tmp_path, "shirt", "wearable")
    try:
        gateway.settings["device shirt"] = shirt.start("--speed 10 --event off:I@1-9000").settings
        gateway.start()

        def judged():
            leads = gateway.get("devices/shirt")["lead_quality"]
            return leads.get("II") and leads["II"]["level"] == "good" and leads["I"] is None
        wait_for(lambda: gateway.items("devices") and judged(), "one good lead and one that is off")
    finally:
        shirt.kill()


def test_a_symptoms_note_does_not_reach_the_broker(gateway, chest, subscriber):
    gateway.start()
    wait_for(lambda: gateway.items("devices"), "the device")
    marked = gateway.request("POST", "devices/chest/symptom", "clinician",
                             {"Content-Type": "application/json"},
                             json.dumps({"note": "PRIVATE WORDS"})).body
    assert gateway.ack(marked).body["note"] == "PRIVATE WORDS"
    subscriber.wait_alert(kind="symptom", state="resolved")
    assert "PRIVATE" not in json.dumps(subscriber.alerts()) + gateway.log()
