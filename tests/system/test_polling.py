"""Long polls, the feed's filters and cursors, entity tags, CORS and metrics."""
import json
import sqlite3
import time
from contextlib import closing

from prometheus_client.parser import text_string_to_metric_families

from ecg import beat, sinus
from event_stream import EventStream, send
from waiting import matching, wait_for

LISTENERS_MAX = 32
CLINIC = "https://clinic.example"


def metrics(gateway, path="metrics"):
    return {(sample.name, *sample.labels.values()): sample.value
            for family in text_string_to_metric_families(gateway.get(path).decode())
            for sample in family.samples}


def wait_listeners(gateway, count):
    wait_for(lambda: metrics(gateway)["pacegate_live_listeners", ] == count, f"{count} listeners")


def long_poll(gateway, query=""):
    """Its connection, once it is waiting."""
    connection = send(gateway, f"changes?after=now&wait=50&{query}")
    wait_listeners(gateway, 1)
    return connection


def answer(connection):
    response = connection.getresponse()
    return response.status, json.load(response)


def database(gateway):
    return closing(sqlite3.connect(gateway.data_dir / "pacegate.db", isolation_level=None))


def test_a_long_poll_waits_for_a_change_that_it_wants(gateway, chest, add_device):
    add_device("other")
    poll = long_poll(gateway.start(), "device=chest&type=episode")
    gateway.symptom("other")
    gateway.symptom("chest")
    status, page = answer(poll)
    assert status == 200
    assert page["items"] == matching(gateway.items("changes"), device="chest", type="episode") != []


def test_a_long_poll_ends_empty_when_its_time_is_up(gateway):
    empty = gateway.start().get("changes", after="now")
    began = time.monotonic()
    assert gateway.get("changes", after=empty["next"], wait=0.3) == empty
    assert time.monotonic() - began >= 0.3
    for value in ["x", "-1", "nan"]:
        assert gateway.request("GET", "changes", wait=value).body["parameter"] == "wait"


def test_a_long_poll_ends_with_its_token(gateway):
    poll = long_poll(gateway.start())
    assert gateway.cli("token", "revoke", "a-viewer").returncode == 0
    assert answer(poll)[0] == 401


def test_waiting_ends_when_the_token_expires(gateway):
    poll, stream = long_poll(gateway.start()), EventStream(gateway)
    with database(gateway) as db:
        db.execute("UPDATE tokens SET expires_us = (unixepoch() + 1) * 1000000")
    assert answer(poll)[0] == 401
    stream.read_to_end()


def test_a_long_poll_does_not_delay_a_stop(gateway):
    poll = long_poll(gateway.start())
    began = time.monotonic()
    gateway.stop()
    assert time.monotonic() - began < 40
    poll.close()


def test_those_who_wait_are_limited_and_hold_no_transaction(gateway, chest):
    poll = long_poll(gateway.start(), "type=recording")
    streams = [EventStream(gateway) for _ in range(LISTENERS_MAX - 1)]
    for reply in gateway.request("GET", "stream"), gateway.request("GET", "changes", wait=9):
        assert reply.status == 503 and reply.headers["Retry-After"]
    gateway.symptom("chest")
    assert gateway.get("changes", wait=9)["items"]
    with database(gateway) as db:
        wait_for(lambda: db.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()[0] == 0,
                 "the write-ahead log to be free")
    for each in [poll, *streams]:
        each.close()
    wait_listeners(gateway, 0)


def test_filters_page_through_and_move_the_cursor_on(gateway, chest, add_device):
    add_device("other")
    gateway.start()
    for device in ["chest", "other"] * 2:
        gateway.symptom(device)
    gateway.restart()
    everything = gateway.items("changes")
    for wanted in [{"type": "episode"}, {"device": "other"}, {"type": "alert", "device": "chest"}]:
        assert gateway.items("changes", limit=1, **wanted) == matching(everything, **wanted) != []
    assert gateway.get("changes", type="settings") == {
        "items": [], "next": everything[-1]["cursor"], "more": False}


def test_a_cursor_from_before_a_trim_is_gone(gateway, chest):
    start = gateway.start().get("changes")["next"]
    gateway.symptom("chest")
    gateway.symptom("chest")
    gateway.restart()
    first, second, *rest = gateway.items("changes")
    with database(gateway) as db:
        db.execute("DELETE FROM changes WHERE seq <= 2")
        for path in ["changes", "stream"]:
            for cursor in [start, first["cursor"]]:
                reply = gateway.request("GET", path, after=cursor)
                assert reply.status == 410 and "after=now" in reply.body["detail"]
        assert gateway.items("changes", after=second["cursor"]) == gateway.items("changes") == rest
        db.execute("DELETE FROM changes")
    gateway.kill()
    gateway.start().symptom("chest")
    new = gateway.items("changes", after=rest[-1]["cursor"])
    assert new == gateway.items("changes") != []
    assert gateway.request("GET", "changes", after=second["cursor"]).status == 410


def test_an_unchanged_answer_is_304(gateway, chest):
    tag = gateway.start().request("GET", "alerts").headers["ETag"]
    # On one connection, where a body after a 304 would spoil the next answer.
    connection = send(gateway, "alerts")
    connection.getresponse().read()
    for condition, status in [(tag, 304), (f'"x", W/{tag}', 304), ("*", 304), ('"x"', 200)]:
        connection.request("GET", "/api/v1/alerts", headers={
            "Authorization": f"Bearer {gateway.token('viewer')}", "If-None-Match": condition})
        response = connection.getresponse()
        assert (response.status, response.headers["ETag"]) == (status, tag)
        assert bool(response.read()) == (status == 200)
    assert gateway.request("GET", "alerts", None, {"If-None-Match": tag}).status == 401
    gateway.symptom("chest")
    changed = gateway.request("GET", "alerts", headers={"If-None-Match": tag})
    assert changed.status == 200 and changed.headers["ETag"] != tag


def test_only_listed_origins_are_let_in(gateway):
    def allowed(origin):
        preflight = gateway.request("OPTIONS", "alerts", None, {
            "Origin": origin, "Access-Control-Request-Method": "PATCH"})
        replies = [preflight] + [gateway.request("GET", "alerts", role, {"Origin": origin})
                                 for role in ["viewer", None]]
        named, = {reply.headers["Access-Control-Allow-Origin"] for reply in replies}
        assert [reply.status for reply in replies] == [204 if named else 403, 200, 401]
        if named:
            assert "Authorization" in preflight.headers["Access-Control-Allow-Headers"]
            assert "PATCH" in preflight.headers["Access-Control-Allow-Methods"]
        return named

    stream = EventStream(gateway.start())
    assert not allowed(CLINIC)
    gateway.settings["api"]["allowed_origins"] = f"http://localhost:3000, {CLINIC}"
    gateway.reload()
    wait_listeners(gateway, 1)
    stream.close()
    for origin in [CLINIC, "http://localhost:3000"]:
        assert allowed(origin) == origin
    for origin in [CLINIC[:-1], CLINIC + ".org", "http://clinic.example", "null", ""]:
        assert not allowed(origin)
    for value in ["*", CLINIC + "/", "clinic.example", CLINIC + ":443", "https://"]:
        gateway.settings["api"]["allowed_origins"] = value
        assert "is not an origin" in gateway.try_reload()
    assert allowed(CLINIC)


def test_metrics_are_parsed_and_say_nothing_of_the_patient(gateway, chest):
    heart = sinus(16) + beat(4) + sinus(8)
    before = metrics(gateway.start(), "/metrics")
    chest.send(heart)
    gateway.wait_alert(kind="pause")
    gateway.wait_samples("chest", len(heart))
    after = metrics(gateway)
    assert after["pacegate_device_frames_total", "chest"] == len(heart)
    assert (after["pacegate_storage_ok", ], after["pacegate_mqtt_connected", ]) == (1, 0)
    assert after.keys() == before.keys()
    text = gateway.get("metrics").decode()
    assert all(family.samples and family.documentation
               for family in text_string_to_metric_families(text))
    assert not [word for word in ["pause", "alert", "bpm", "beat"] if word in text]
    for path in ["/metrics", "metrics"]:
        assert gateway.request("GET", path, role=None).status == 401
