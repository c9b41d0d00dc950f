"""Notes, snoozes, and reminders of red alerts."""
import json

import pytest

from ecg import beat, flat, lead_off, sinus
from gateway import seconds
from waiting import wait_for

NOTE = "Rang Mrs O'Brien|^~\\&<b>=1+1, Ελένη"


def post(gateway, alert, action, role="clinician", **body):
    return gateway.request("POST", f"alerts/{alert['id']}/{action}", role, body=json.dumps(body))


def latest(gateway, alert):
    return gateway.get(f"alerts/{alert['id']}")


def yellow_alert(gateway, device, name="chest"):
    device.send(sinus(5) + lead_off(5))
    return gateway.wait_alert(kind="lead_off", device=name)


def red_alert(gateway, device, name="chest"):
    device.send(sinus(20) + flat(10))
    return gateway.wait_alert(kind="pause", severity="red", device=name)


def let_reminders_pass(gateway, device, name):
    """A snooze is ended by the pass that reminds, so its end shows that one has run."""
    clock = gateway.alerts(kind="lead_off", device=name) or [yellow_alert(gateway, device, name)]
    assert post(gateway, clock[0], "snooze", duration_s=1).body["snoozed_until"]
    wait_for(lambda: not latest(gateway, clock[0])["snoozed_until"], "the snooze to end")


def test_a_note_is_kept_beside_a_symptoms_and_never_published(gateway, chest, subscriber):
    gateway.start()
    alert = gateway.request("POST", "devices/chest/symptom", "clinician",
                            body='{"note": "dizzy"}').body
    assert post(gateway, alert, "ack", note="x" * 241).body["parameter"] == "note"
    assert post(gateway, alert, "ack", note=NOTE).status == 200
    assert post(gateway, alert, "ack", note=NOTE).body["revision"] == 2
    assert post(gateway, alert, "ack", note="another").status == 409
    assert post(gateway, alert, "snooze", duration_s=60).status == 409
    assert not {"note", "ack_note"} & subscriber.wait_alert(revision=2).keys()
    gateway.restart()
    assert [latest(gateway, alert)[key] for key in ("note", "ack_note")] == ["dizzy", NOTE]
    audit = gateway.items("audit", role="clinician", action="alert.acknowledged")
    assert [entry["detail"] for entry in audit] == [{"alert": alert["id"]}]
    assert "Brien" not in gateway.log()


@pytest.mark.parametrize("running", [True, False])
def test_the_commands(gateway, chest, running):
    alert = yellow_alert(gateway.start(), chest)
    if not running:
        gateway.stop()
    assert gateway.cli("snooze", alert["id"], "1441").returncode == 2
    snoozed = json.loads(gateway.cli("snooze", "--json", alert["id"], "30").stdout)
    assert seconds(snoozed["updated"], snoozed["snoozed_until"]) == 1800
    done = json.loads(gateway.cli("ack", "--json", "--note", NOTE, alert["id"]).stdout)
    assert (done["ack_note"], done["snoozed_until"]) == (NOTE, None)


def test_a_snooze_is_limited_and_a_worse_severity_breaks_it(gateway, chest, subscriber):
    gateway.settings["alerts"]["pause_red_s"] = 15
    gateway.start()
    chest.send(sinus(20) + flat(8))
    alert = gateway.wait_alert(kind="pause", severity="yellow")
    for bad in (0, -5, 86401, "60", None):
        assert post(gateway, alert, "snooze", duration_s=bad).body["parameter"] == "duration_s"
    assert post(gateway, alert, "snooze", "viewer", duration_s=60).status == 403
    assert post(gateway, {"id": "none"}, "snooze", duration_s=60).status == 404
    assert post(gateway, alert, "snooze", duration_s=3600).body["snoozed_until"]
    chest.send(flat(12))
    assert subscriber.wait_alert(id=alert["id"], severity="red")["snoozed_until"] is None


def test_a_red_alert_is_repeated_until_snoozed_or_acknowledged(gateway, chest, add_device,
                                                               subscriber):
    other = add_device("other")
    alert = red_alert(gateway.start(), chest)
    gateway.settings["gateway"]["remind_s"] = 1
    gateway.restart()
    first, second = (subscriber.wait_alert(id=alert["id"], reminder=n) for n in (1, 2))
    assert alert["revision"] < first["revision"] < second["revision"]

    for action, body in ("snooze", {"duration_s": 3600}), ("ack", {}):
        quiet = post(gateway, alert, action, **body).body
        let_reminders_pass(gateway, other, "other")
        assert latest(gateway, alert) == quiet
    assert not subscriber.alerts(severity="yellow", reminder=1)


def test_reminders_do_not_pile_up_while_the_broker_is_away(gateway, chest, add_device, broker,
                                                           subscriber):
    other = add_device("other")
    gateway.settings["gateway"]["remind_s"] = 1
    broker.stop()
    gateway.start()
    chest.send(sinus(20) + beat(8) + sinus(10))
    unseen = gateway.wait_alert(severity="red", state="resolved")
    let_reminders_pass(gateway, other, "other")
    assert latest(gateway, unseen) == unseen and unseen["reminder"] == 0
    broker.start()
    assert subscriber.wait_alert(id=unseen["id"], reminder=1)["state"] == "resolved"
