"""The patient's details, thresholds set over REST, and envelopes."""
import json

import pytest

from ecg import beat, lead_off, sinus
from gateway import BEGINNING

PATIENT = {"given_name": "Ελένη", "family_name": "O'Brien|^~\\&<b>=1+1",
           "birth_date": "1948-02-29", "sex": "female", "id": "007731-K"}
THRESHOLDS = "devices/chest/thresholds"


def send(gateway, method, path, body, role="clinician"):
    return gateway.request(method, path, role, body=json.dumps(body))


def threshold(gateway, name):
    return next(item for item in gateway.items(THRESHOLDS) if item["name"] == name)


def test_the_patient_is_kept_and_told_to_nobody_else(gateway, chest, subscriber):
    gateway.start()
    assert gateway.get("patient") == dict.fromkeys(PATIENT)
    assert send(gateway, "PUT", "patient", PATIENT, "viewer").status == 403
    assert send(gateway, "PUT", "patient", PATIENT).body == PATIENT
    for name, bad in [("birth_date", "1947-02-29"), ("birth_date", "29/02/1948"), ("sex", "F"),
                      ("birth_date", "2999-01-01"), ("id", 7731), ("given_name", "a\nb"),
                      ("family_name", "é" * 128), ("surname", "x")]:
        reply = send(gateway, "PUT", "patient", {**PATIENT, name: bad})
        assert (reply.status, reply.body["parameter"]) == (400, name)
    gateway.restart()
    assert gateway.get("patient") == PATIENT

    chest.send(sinus(20) + beat(4) + sinus(5))
    subscriber.wait_alert(state="resolved")
    audit = gateway.items("audit", role="clinician")
    assert {"fields": list(PATIENT)} in [entry["detail"] for entry in audit]
    told = str([gateway.log(), audit, gateway.items("changes"), subscriber.alerts(),
                subscriber.statuses()])
    assert not [word for word in ("Ελένη", "Brien", "1948-02", "7731-K") if word in told]
    replaced = send(gateway, "PUT", "patient", {"id": "8"}).body
    assert replaced == {**dict.fromkeys(PATIENT), "id": "8"}


@pytest.mark.parametrize("then", ["running", "reload", "restart"])
def test_a_threshold_is_in_force(gateway, chest, then):
    gateway.start()
    assert send(gateway, "PATCH", THRESHOLDS, {"pause_s": 2, "pause_red_s": 2.2}).status == 200
    getattr(gateway, then)()
    chest.send(sinus(20) + beat(2.7) + sinus(5))
    assert gateway.wait_alert(kind="pause", state="resolved")["severity"] == "red"


def test_thresholds_are_checked_as_a_whole_and_laid_over_the_file(gateway, chest):
    gateway.settings["alerts"]["pause_s"] = 4
    gateway.start()
    assert send(gateway, "PATCH", THRESHOLDS, {"pause_s": 5}, "viewer").status == 403
    for body, name in [({"pause_s": 7}, "body"), ({"pause_s": "5"}, "pause_s"),
                       ({"pause_s": 5, "qtc_ms": 1}, "qtc_ms"), ({"paws_s": 5}, "paws_s")]:
        assert send(gateway, "PATCH", THRESHOLDS, body).body["parameter"] == name
    assert threshold(gateway, "pause_s") == {"name": "pause_s", "value": 4, "default": 4,
                                             "override": None, "min": 1.5, "max": 30}
    assert send(gateway, "PATCH", THRESHOLDS, {"pause_s": 7, "pause_red_s": 9}).status == 200
    assert send(gateway, "PATCH", THRESHOLDS, {"pause_red_s": None}).status == 400
    assert send(gateway, "PATCH", THRESHOLDS, {"pause_s": None}).status == 200
    assert [threshold(gateway, name)["value"] for name in ("pause_s", "pause_red_s")] == [4, 9]

    gateway.settings["alerts"].update(pause_s=10, pause_red_s=12)
    assert "contradicts the thresholds set over REST" in gateway.try_reload()
    gateway.restart()
    assert "pause_red_s (9)" in gateway.get(THRESHOLDS)["trouble"]
    assert gateway.get("devices/chest")["thresholds"]["pause_red_s"] == 12
    assert threshold(gateway, "pause_red_s")["value"] == 12


def test_an_envelope_keeps_a_spike_and_a_gap(gateway, chest):
    gateway.start()
    before, after = sinus(8), sinus(8)
    before[777], after[-1] = 9000, -8000
    chest.send(before + lead_off(4) + after)
    gateway.wait_samples("chest", len(before + after))
    segments = gateway.waveform("chest")["segments"]
    envelope = gateway.waveform("chest", from_=segments[0]["start"], width=10)
    assert (envelope["to"], envelope["edge_s"]) == (segments[-1]["end"], 0)
    assert (envelope["max"].index(9000), envelope["min"].index(-8000)) == (1, 9)
    assert None in envelope["min"][4:6] and None not in envelope["min"][:4] + envelope["min"][6:]
    assert [gap["cause"] for gap in envelope["gaps"]] == ["lead_off"]

    ages = gateway.waveform("chest", to="9999-01-01T00:00:00Z", width=10000)
    assert {9000} == set(ages["max"]) - {None}
    assert gateway.waveform("chest", to=BEGINNING, width=2)["min"] == [None, None]
    for bad in (0, 10001, "wide"):
        reply = gateway.request("GET", "devices/chest/waveform", width=bad)
        assert reply.body["parameter"] == "width"
