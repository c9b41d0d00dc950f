"""api/openapi.yaml against the table of routes, and against the daemon's real answers."""
import json
import re
import time
from urllib.request import ProxyHandler, Request, build_opener

import pytest
from jsonschema import Draft202012Validator, ValidationError

from ecg import beat, lead_off, sinus
from gateway import BEGINNING
from openapi import SOURCE, Description
from waiting import wait_for
from wfdb_files import ROOT, TIMEOUT_S

OUTSIDE_THE_TABLE = {("GET", "/healthz"): None, ("GET", "/openapi.yaml"): None}
RANGE = {"from_": BEGINNING, "to": "2100-01-01T00:00:00Z"}


@pytest.fixture
def description():
    return Description()


def test_it_has_every_route_with_its_role(description):
    table = re.search(r" routes\[\] = \{(.*?)\n\};", (ROOT / "api/routes.c").read_text(), re.S)[1]
    rows = re.findall(r'\{"([A-Z]+)",\s+(?:PREFIX )?"([^"]+)",\s+(?:ROLE_(\w+)|ANYONE)', table)
    assert len(rows) == table.count('{"')
    routes = {(method, path): role.lower() or None for method, path, role in rows}
    assert {key: description.role(key) for key in description.operations} == {
        **routes, **OUTSIDE_THE_TABLE}


@pytest.mark.parametrize("schema, source, table", [
    ("AlertKind", "alert", "alert_kind_names"),
    ("EpisodeKind", "records", "episode_kind_names"),
    ("GapCause", "records", "gap_cause_names"),
    ("MeasurementName", "measurement", "measurement_names"),
])
def test_it_has_every_name(description, schema, source, table):
    names = re.search(table + r"\[\] = \{(.*?)\};", (ROOT / f"core/{source}.c").read_text(), re.S)
    assert set(description.document["components"]["schemas"][schema]["enum"]) == set(
        re.findall(r'"(\w+)"', names[1]))


def test_its_schemas_are_sound_and_refuse_what_differs(description):
    schemas = description.document["components"]["schemas"]
    for schema in schemas.values():
        Draft202012Validator.check_schema(schema)
    assert set(re.findall(r"#/components/schemas/(\w+)", SOURCE.read_text())) == set(schemas)
    page = description.operations["GET", "/devices/{device}/beats"]["responses"]["200"]
    schema = page["content"]["application/json"]["schema"]
    good = {"time": BEGINNING, "class": "N", "rr_ms": None}
    description.validate({"items": [good], "next": None}, schema)
    for bad in ({**good, "extra": 1}, {**good, "time": "noon"}, {**good, "rr_ms": "8"}, {}):
        with pytest.raises(ValidationError):
            description.validate({"items": [bad], "next": None}, schema)


def send(gateway, method, path, body=None, role="clinician", meanwhile=lambda: None, **headers):
    """Again while the device seems out of reach, as it can on a busy machine."""
    def answered():
        meanwhile()
        reply = gateway.request(method, path, role, headers, body and json.dumps(body))
        assert reply.status < 300 or reply.status in (409, 504), reply.body
        return reply.status < 300 and reply
    return wait_for(answered, f"{method} {path}").body


def wait_items(gateway, path, **query):
    """A list with nothing in it would show nothing of its items' form."""
    return wait_for(lambda: gateway.get(path, limit=20, **query)["items"], f"items of {path}")


def tour_signal(gateway, chest):
    chest.send(sinus(20) + beat(4) + sinus(20) + lead_off(2) + sinus(200))
    for route in "beats", "episodes", "measurements", "trends":
        wait_items(gateway, f"devices/chest/{route}", **RANGE)
    assert gateway.waveform("chest")["gaps"]
    assert gateway.waveform("chest", width=10)["gaps"]


def tour_alerts(gateway):
    route = f"alerts/{gateway.wait_alert(kind='pause', state='resolved')['id']}"
    gateway.get(route)
    assert gateway.get(f"{route}/strip")["beats"]
    gateway.get(f"{route}/report")
    send(gateway, "POST", f"{route}/snooze", {"duration_s": 60})
    send(gateway, "POST", f"{route}/ack", {"note": "rang"})
    send(gateway, "PUT", "patient", {"family_name": "Example", "birth_date": "1948-02-29"})
    send(gateway, "PATCH", "devices/chest/thresholds", {"qtc_ms": 480})
    gateway.get("patient")
    gateway.get("devices/chest/thresholds")
    send(gateway, "POST", "devices/chest/symptom", {"note": "dizzy"})


def tour_recordings(gateway, chest):
    made = send(gateway, "POST", "devices/chest/recordings", {"duration_s": 600, "tags": ["a"]},
                meanwhile=lambda: chest.send(sinus(1)))
    route = f"recordings/{made['id']}"
    wait_items(gateway, "recordings", device="chest", tag="a")
    gateway.get(route)
    send(gateway, "PATCH", route, {"tags": ["b"]})
    send(gateway, "POST", f"{route}/stop")
    send(gateway, "DELETE", route)


def tour_pacemaker(gateway):
    gateway.program("pacemaker", lrl=70)
    send(gateway, "POST", "devices/pacemaker/interrogate")
    for route in "markers", "interrogations", "settings/history":
        wait_items(gateway, f"devices/pacemaker/{route}", **RANGE)
    assert gateway.get("devices/pacemaker/histograms", **RANGE)["histogram"]
    gateway.get("devices/pacemaker/export", format="hl7")
    for format in "edf", "wfdb", "csv", "fhir":
        gateway.get("devices/chest/export", format=format, channel="ecg")


def tour_stream(gateway, description):
    key = "GET", "/stream"
    response = description.operations[key]["responses"]["200"]
    request = Request(f"http://{gateway.address}/api/v1/stream?signal=all&after=0",
                      headers={"Authorization": f"Bearer {gateway.token('viewer')}"})
    unseen, deadline = set(response["x-events"]), time.monotonic() + TIMEOUT_S
    with build_opener(ProxyHandler({})).open(request, timeout=TIMEOUT_S) as stream:
        assert stream.headers.get_content_type() in response["content"]
        while unseen:
            assert time.monotonic() < deadline, f"no event of {unseen}"
            field, _, value = stream.readline().decode().strip().partition(": ")
            if field == "event":
                event = value
            elif field == "data":
                description.validate(json.loads(value), response["x-events"][event])
                unseen.discard(event)
    description.succeeded.add(key)


def tour_access(gateway):
    ana = {"name": "ana", "password": "a long password"}
    send(gateway, "POST", "accounts", {**ana, "role": "viewer"}, "admin")
    send(gateway, "POST", "accounts/ana/password", {"password": ana["password"]}, "admin")
    send(gateway, "POST", "tokens", {"name": "ward", "role": "viewer", "expires": "9d"}, "admin")
    bearer = "Bearer " + send(gateway, "POST", "session", ana, None)["token"]
    change = {"current": ana["password"], "new": "a longer password"}
    for call in ("GET", "session"), ("POST", "session/password", change), ("DELETE", "session"):
        send(gateway, *call, role=None, Authorization=bearer)
    for route, name in ("accounts", "ana"), ("tokens", "ward"):
        assert gateway.items(route, role="admin")
        send(gateway, "DELETE", f"{route}/{name}", role="admin")


def tour_exports(gateway, description):
    refusal = gateway.request("GET", "devices/chest/export", format="none").body["detail"]
    parameters = description.operations["GET", "/devices/{device}/export"]["parameters"]
    formats = parameters[0]["schema"]["enum"]
    assert refusal.endswith(", ".join(formats))
    for name in formats:
        gateway.get(f"devices/{'pacemaker' if name == 'hl7' else 'chest'}/export", format=name)


def tour_gateway(gateway):
    assert gateway.get("openapi.yaml", role=None) == SOURCE.read_bytes()
    gateway.get("healthz", role=None)
    for route in "status", "metrics", "devices", "devices/chest":
        gateway.get(route)
    assert gateway.items("changes") and gateway.items("audit", role="clinician")
    for status, path, query in ((400, "alerts", {"to": "noon"}), (401, "alerts", {"role": None}),
                                (403, "audit", {}), (404, "devices/none", {})):
        assert gateway.request("GET", path, **query).status == status


def test_every_operation_answers_as_described(description, gateway, chest, pacemaker):
    pacemaker("--protocol link --heart complete-block --set mode=DDD", programming="on")
    description.watch(gateway.start())
    tour_signal(gateway, chest)
    tour_alerts(gateway)
    tour_recordings(gateway, chest)
    tour_pacemaker(gateway)
    tour_stream(gateway, description)
    tour_exports(gateway, description)
    tour_access(gateway)
    tour_gateway(gateway)
    assert set(description.operations) - description.succeeded == set()
