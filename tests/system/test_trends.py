"""The follow-up routes on data that the test puts in the database, and their refusals."""
import sqlite3
from contextlib import closing
from datetime import datetime

from ecg import beat, sinus

MIDNIGHT_US = 1_700_006_400_000_000
DAY_US = 86_400_000_000


def insert(gateway, table, *rows):
    with closing(sqlite3.connect(gateway.data_dir / "pacegate.db", timeout=60)) as db, db:
        db.executemany(f"INSERT INTO {table} VALUES ({','.join('?' * len(rows[0]))})", rows)


def test_trends_are_paged_from_one_name_into_the_next(gateway, chest):
    gateway.start()
    expected = [(name, day) for name in ("battery_v", "v_sensed_mv") for day in range(3)]
    insert(gateway, "trends", *[(1, name, MIDNIGHT_US + day * DAY_US, 2, 0, 9, 2 * day, 2)
                                for name, day in expected])
    for limit in range(1, 8):
        items = gateway.items("devices/chest/trends", limit=limit)
        assert [(item["name"], item["mean"]) for item in items] == expected
    assert gateway.items("devices/chest/trends", name="v_sensed_mv", bucket="week") == [
        {"name": "v_sensed_mv", "start": "2023-11-13T00:00:00.000Z", "count": 6, "least": 0,
         "mean": 1, "most": 9}]


def test_a_strip_has_markers_and_only_the_stored_channels_with_signal(gateway, chest):
    gateway.start()
    chest.send(sinus(20) + beat(4) + sinus(10))
    alert = gateway.wait_alert(kind="pause")
    at_us = round(datetime.fromisoformat(alert["started"]).timestamp() * 1000) * 1000
    insert(gateway, "marks", (None, 1, 1, at_us, at_us, bytes([0, 4, 0])))
    insert(gateway, "channels", (8, 1, "stored_atrial", None, 250, 1, 0, None, 0),
           (9, 1, "stored_ventricular", None, 250, 1, 0, None, 0))
    insert(gateway, "blocks",
           *[(None, channel, us, us + 4000, 1, 250, 1, 0, 1, 1, bytes([1, 2]), 0)
             for channel, us in ((8, at_us - DAY_US), (9, at_us))])
    strip = gateway.get(f"alerts/{alert['id']}/strip")
    assert strip["markers"] == [{"time": alert["started"], "kind": "VP"}]
    assert [each["channel"] for each in strip["channels"]][1:] == ["stored_ventricular"]


def test_refusals_say_why(gateway, chest):
    gateway.start()
    for route, parameter in (("trends", "bucket"), ("trends", "name"), ("measurements", "name"),
                             ("histograms", "from"), ("markers", "after"),
                             ("interrogations", "limit"), ("settings/history", "to")):
        reply = gateway.request("GET", f"devices/chest/{route}", **{parameter: "wrong"})
        assert (reply.status, reply.body["parameter"]) == (400, parameter)
    assert gateway.request("POST", "devices/chest/interrogate", "viewer").status == 403
    reply = gateway.request("POST", "devices/chest/interrogate", "clinician")
    assert (reply.status, reply.body["detail"]) == (409, "a text device cannot be interrogated")
    done = gateway.cli("interrogate", "chest")
    assert done.returncode == 1 and reply.body["detail"] in done.stderr
    assert gateway.cli("interrogate").returncode == 2
