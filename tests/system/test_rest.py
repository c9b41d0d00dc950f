"""The REST API's access rules, refusals and lists."""
import hashlib
from concurrent.futures import ThreadPoolExecutor

import pytest

from ecg import RATE_HZ, beat, lead_off, sinus
from waiting import wait_for

DEVICE_ROUTES = ["devices/chest" + rest
                 for rest in ["", "/settings", "/waveform", "/beats", "/episodes"]]
ROUTES = ["status", "devices", "changes", "alerts", "alerts/1", "alerts/1/strip", *DEVICE_ROUTES]


@pytest.fixture
def filled(gateway, chest):
    """A running gateway that has seen three pauses, the last red, and whose lead is now off."""
    heart = sinus(20) + (beat(4) + sinus(20)) * 2 + beat(8) + sinus(20)
    gateway.start()
    chest.send(heart + lead_off(4))
    gateway.wait_alert(kind="lead_off")
    gateway.wait_samples("chest", len(heart))
    # After this nothing is still on its way to the database.
    gateway.restart()
    return gateway


def problem(reply, status):
    assert (reply.status, reply.headers["Content-Type"]) == (status, "application/problem+json")
    assert reply.body["status"] == status and reply.body["title"]
    return reply.body["detail"]


def test_every_route_but_healthz_needs_a_token(gateway, chest):
    token = gateway.token("admin")
    gateway.start()
    assert gateway.request("GET", "/healthz", role=None).status == 200
    wrong = ["", "Bearer", "Bearer ", f"Bearer {token[:-1]}", f"Bearer {token}0", f"Basic {token}",
             token, "Bearer \xff"]
    for method, path in [("POST", "alerts/1/ack")] + [("GET", path) for path in ROUTES]:
        for headers in [{}] + [{"Authorization": value} for value in wrong]:
            reply = gateway.request(method, path, role=None, headers=headers)
            assert "token" in problem(reply, 401)
            assert reply.headers["WWW-Authenticate"] == "Bearer"
    assert gateway.request("GET", "status", None, {"authorization": f"bearer {token}"})[0] == 200


def test_a_viewer_cannot_acknowledge(filled):
    first, second, *_ = filled.alerts()
    assert "clinician" in problem(filled.ack(first, "viewer"), 403)
    assert filled.get(f"alerts/{first['id']}") == first
    assert filled.ack(first, "clinician").body["acknowledged_by"] == "a-clinician"
    assert filled.ack(second, "admin").body["acknowledged_by"] == "a-admin"


def test_tokens_are_stored_hashed_and_never_logged(gateway):
    before = gateway.token("admin")
    gateway.start()
    assert gateway.get("status", role="admin") and gateway.get("status", role="viewer")
    gateway.stop()
    kept = b"".join(path.read_bytes() for path in gateway.data_dir.iterdir() if path.is_file())
    for token in before, gateway.token("viewer"):
        secret = token.removeprefix("pg_")
        assert hashlib.sha256(token.encode()).digest() in kept
        assert secret.encode() not in kept and bytes.fromhex(secret) not in kept
        assert secret not in gateway.log()


def test_a_bad_time_cursor_or_range_is_400_naming_the_parameter(filled):
    lists = ["alerts", "devices/chest/beats", "devices/chest/episodes"]
    timed = lists + ["devices/chest/waveform"]
    cases = [(path, name, {name: value}) for path in timed for name in ["from", "to"]
             for value in ["yesterday", "2026-02-30T00:00:00Z", "2026-01-01T00:00:00", b"\xff"]]
    cases += [(path, "to", {"from": "2026-01-02T00:00:00Z", "to": "2026-01-01T00:00:00Z"})
              for path in timed]
    cases += [(path, name, {name: value}) for path in lists + ["changes"]
              for name in ["after", "limit"] for value in ["x", "-1", "1.5", "9" * 30]]
    cases += [("changes", "after", {"after": filled.get("changes")["next"] + "000"}),
              ("devices/chest/waveform", "channel", {"channel": "V9"}),
              ("devices/chest/episodes", "kind", {"kind": "x"})]
    cases += [("alerts", name, {name: "x"})
              for name in ["kind", "severity", "state", "acknowledged"]]
    for path, name, query in cases:
        reply = filled.request("GET", path, **query)
        assert reply.status == 400, (path, query)
        assert problem(reply, 400).startswith(f"{name}: ") and reply.body["parameter"] == name


def test_other_refusals_say_why(gateway, chest):
    gateway.start()
    assert "'nobody'" in problem(gateway.request("GET", "devices/nobody/beats"), 404)
    assert "'0'" in problem(gateway.request("GET", "alerts/0"), 404)
    assert "'0'" in problem(gateway.ack({"id": "0"}), 404)
    for path in ["nothing", "/nothing", "devices/", "devices/%ff", "devices/" + "x" * 500]:
        assert problem(gateway.request("GET", path), 404)
    reply = gateway.request("DELETE", "devices/chest", "admin")
    assert problem(reply, 405) and reply.headers["Allow"] == "GET"
    reply = gateway.request("POST", "alerts/0/ack", "admin", {"Content-Length": "1000000"})
    assert "16384" in problem(reply, 413)


def test_a_device_with_no_signal_yet_has_empty_answers(gateway, chest):
    gateway.start()
    assert gateway.get("devices/chest/waveform")["segments"] == []
    for path in ["alerts", "devices/chest/beats", "devices/chest/episodes"]:
        assert gateway.get(path) == {"items": [], "next": None}
    assert gateway.get("devices/chest")["heart_rate_bpm"] is None
    assert gateway.request("HEAD", "devices/chest/waveform")[::2] == (200, b"")


def test_pages_join_up_to_the_whole_list(filled):
    for path in ["alerts", "changes", "devices/chest/beats", "devices/chest/episodes"]:
        whole = filled.get(path)["items"]
        assert len(whole) >= 3
        for limit in [1, 2, len(whole)]:
            assert filled.get(path, limit=limit)["items"] == whole[:limit]
            assert filled.items(path, limit=limit) == whole


def test_alerts_can_be_filtered(filled):
    first, second, red, lead = (alert["id"] for alert in filled.alerts())
    filled.ack({"id": second})

    def ids(**query):
        return [alert["id"] for alert in filled.items("alerts", **query)]
    assert ids() == ids(device="chest") == [lead, red, second, first]
    assert ids(device="other") == []
    assert ids(kind="lead_off") == ids(state="open") == [lead]
    assert ids(severity="red") == [red]
    assert ids(acknowledged="true") == [second]
    assert ids(from_=filled.get(f"alerts/{second}")["started"],
               to=filled.get(f"alerts/{lead}")["started"]) == [red, second]
    assert filled.get("status")["unresolved_alerts"] == {"red": 0, "yellow": 1, "info": 0}


def test_the_change_feed_goes_on_from_a_cursor_over_a_restart(filled):
    def alerts(**query):
        return [each["alert"] for each in filled.items("changes", **query)
                if each["type"] == "alert"]
    assert list({alert["id"]: alert for alert in alerts()}.values()) == filled.alerts()
    cursor = filled.get("changes", after="now")["next"]
    assert alerts(after=cursor) == []
    acknowledged = filled.ack(filled.alerts()[-1]).body
    filled.restart()
    assert alerts(after=cursor) == [acknowledged]


def test_a_cursor_from_a_lost_database_is_refused(gateway):
    cursor = gateway.start().get("changes")["next"]
    gateway.stop()
    gateway.settings["gateway"]["data_dir"] = gateway.data_dir.with_name("afresh")
    gateway.tokens.clear()
    assert "cursor" in problem(gateway.start().request("GET", "changes", after=cursor), 400)


def test_readers_see_whole_signal_while_it_is_being_stored(gateway, chest):
    sent = sinus(600)
    gateway.start().token("viewer")

    def follow(_):
        def complete():
            samples = gateway.samples("chest")
            assert samples == sent[:len(samples)]
            return len(samples) == len(sent)
        return wait_for(complete, "the whole signal")
    with ThreadPoolExecutor(6) as pool:
        followers = pool.map(follow, range(6))
        for at in range(0, len(sent), 20 * RATE_HZ):
            chest.send(sent[at:at + 20 * RATE_HZ])
        assert all(followers)
