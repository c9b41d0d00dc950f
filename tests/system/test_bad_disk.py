"""Alerts and reads while the disk is full, failing or stalled, and what is stored afterwards."""
import json
import sqlite3
from contextlib import closing

import pytest

from ecg import beat, flat, sinus
from waiting import matching, wait_for

PAUSE = sinus(20) + beat(7) + sinus(10)


def told_by_revision(subscriber):
    """No revision of an alert was told in two ways."""
    told = {(alert["id"], alert["revision"]): alert for alert in subscriber.alerts()}
    assert len(told) == len(subscriber.alerts())
    return told


def wait_stored_as_told(gateway, subscriber):
    def stored():
        return {(change["alert"]["id"], change["alert"]["revision"]): change["alert"]
                for change in gateway.items("changes", type="alert")}
    wait_for(lambda: stored() == told_by_revision(subscriber), "what was told to be stored")


@pytest.mark.parametrize("fault, words", [
    ("fill_disk", "disk is full"), ("fail_syncs", "Input/output error"),
    ("stall_writes", "not answering")])
def test_alerts_go_out_and_are_stored_afterwards(gateway, chest, subscriber, faults, fault, words):
    gateway.token("clinician"), gateway.token("viewer")
    gateway.start()
    chest.send(sinus(20) + flat(4))
    begun = subscriber.wait_alert(kind="pause", state="open")
    getattr(faults, fault)()
    chest.send(flat(4) + PAUSE)
    wait_for(lambda: len(subscriber.alerts(kind="pause", state="resolved")) == 2, "both pauses")
    first, second = subscriber.alerts(kind="pause", state="resolved")
    assert first["id"] == begun["id"] != second["id"]
    assert [(alert["revision"], alert["severity"]) for alert in subscriber.alerts(id=first["id"])
            ] == [(1, "yellow"), (2, "red"), (3, "red")]
    trouble = subscriber.wait_alert(kind="storage", device="gateway", state="open")
    assert words in trouble["summary"] and str(gateway.data_dir) not in trouble["summary"]
    subscriber.wait_status(unresolved_alerts={"red": 0, "yellow": 1, "info": 0})

    assert gateway.alerts(kind="pause") == [first, second]
    assert gateway.items("alerts", state="open") == [trouble]
    assert gateway.get(f"alerts/{second['id']}") == second
    assert gateway.get("status")["storage"]["ok"] is False
    assert gateway.request("GET", "/healthz", None).status == 503
    assert not matching([change["alert"] for change in gateway.items("changes", type="alert")],
                        id=second["id"])

    faults.mend_disk()
    subscriber.wait_alert(id=trouble["id"], state="resolved")
    wait_stored_as_told(gateway, subscriber)
    sent = sinus(20) + flat(4) + flat(4) + PAUSE
    assert gateway.wait_samples("chest", len(sent)) == sent
    assert "GET /alerts/{alert}" in str(gateway.items("audit", role="clinician"))


def test_it_starts_on_a_full_disk(gateway, chest, subscriber, faults):
    gateway.token("viewer")
    gateway.start()
    gateway.request("PATCH", "devices/chest/thresholds", "clinician",
                    body=json.dumps({"pause_red_s": 10}))
    chest.send(sinus(10))
    gateway.stop()
    faults.fill_disk()
    gateway.start()
    assert gateway.samples("chest") == sinus(10)
    chest.send(PAUSE)
    assert subscriber.wait_alert(kind="pause", state="resolved")["severity"] == "yellow"
    subscriber.wait_alert(kind="storage", state="open")
    faults.mend_disk()
    wait_stored_as_told(gateway, subscriber)
    assert gateway.wait_samples("chest", len(sinus(10) + PAUSE)) == sinus(10) + PAUSE


def test_it_starts_for_the_first_time_on_a_failing_disk(gateway, chest, subscriber, faults):
    faults.fail_writes()
    gateway.start()
    chest.send(PAUSE)
    subscriber.wait_alert(kind="pause", state="resolved")
    subscriber.wait_status(online=True)
    faults.mend_disk()
    wait_for(lambda: gateway.request("GET", "/healthz", None).status == 200, "the database")
    wait_stored_as_told(gateway, subscriber)
    assert not list(gateway.data_dir.glob("*aside*"))


def test_after_a_crash_no_id_or_revision_is_used_again(gateway, chest, subscriber, faults):
    gateway.start()
    chest.send(sinus(20) + flat(4))
    lasting = subscriber.wait_alert(kind="pause", state="open")["id"]
    faults.fail_writes()
    for crashes in (1, 2):
        chest.send(flat(4) + PAUSE)
        wait_for(lambda: len(subscriber.alerts(kind="pause", state="resolved")) == 2 * crashes,
                 "both pauses")
        gateway.kill()
        if crashes == 2:
            faults.mend_disk()
        gateway.start()
    chest.send(PAUSE)
    wait_for(lambda: len(subscriber.alerts(kind="pause", state="resolved")) == 6, "both pauses")
    told_by_revision(subscriber)
    revisions = [alert["revision"] for alert in subscriber.alerts(id=lasting)]
    assert revisions == sorted(revisions)
    assert len({alert["id"] for alert in subscriber.alerts(kind="pause")}) == 4
    assert not (gateway.data_dir / "pacegate.ahead").exists()


def test_a_pacemakers_alerts_go_out_too(gateway, pacemaker, subscriber, faults):
    device = pacemaker()
    gateway.start()
    wait_for(lambda: gateway.request("GET", "devices/pacemaker/settings").status == 200, "settings")
    faults.fail_writes()
    device.stop()
    device.start("--set lrl=70")
    subscriber.wait_alert(kind="settings_changed")
    faults.mend_disk()
    wait_stored_as_told(gateway, subscriber)


def test_a_locked_database_is_waited_for(gateway, chest, subscriber):
    gateway.start()
    with closing(sqlite3.connect(gateway.data_dir / "pacegate.db")) as other:
        other.execute("BEGIN IMMEDIATE")
        chest.send(PAUSE)
        subscriber.wait_alert(kind="pause", state="resolved")
    wait_stored_as_told(gateway, subscriber)
    assert not list(gateway.data_dir.glob("*aside*"))
