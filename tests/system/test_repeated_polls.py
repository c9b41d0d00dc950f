"""A connection's repeated poll is answered from memory, and must never be stale for that."""
import http.client
import json
import sqlite3
import time
from contextlib import closing

import pytest

from waiting import matching, wait_for


@pytest.fixture
def poll(gateway, chest):
    """Polls over one connection, which has already repeated a poll with nothing new."""
    token = gateway.token("viewer")
    cursor = gateway.start().get("changes", after="now")["next"]

    def again(query=f"after={cursor}", token=token):
        connection.request("GET", f"/api/v1/changes?{query}",
                           headers={"Authorization": f"Bearer {token}"})
        response = connection.getresponse()
        return response.status, json.load(response)

    def settle():
        """The first poll is audited, and that commit would hide a stale answer."""
        again()
        wait_for(lambda: execute(gateway, "SELECT 1 FROM audit WHERE detail LIKE '%/changes%'"),
                 "the poll's audit entry")
        for _ in range(3):
            assert again() == (200, {"items": [], "next": cursor, "more": False})

    with closing(http.client.HTTPConnection(gateway.address)) as connection:
        settle()
        again.cursor = cursor
        yield again


def execute(gateway, statement, *values):
    with closing(sqlite3.connect(gateway.data_dir / "pacegate.db", isolation_level=None)) as db:
        return db.execute(statement, values).fetchall()


def test_a_change_shows_at_once(gateway, poll):
    gateway.symptom("chest")
    assert matching(poll()[1]["items"], type="alert")


def test_another_programs_revocation_holds_at_once(gateway, poll):
    execute(gateway, "DELETE FROM tokens")
    assert poll()[0] == 401


def test_a_token_expires_without_a_commit(gateway, poll):
    expires_s = time.time() + 1
    execute(gateway, "UPDATE tokens SET expires_us = ?", int(expires_s * 1e6))
    while time.time() <= expires_s:
        poll()
    assert poll()[0] == 401


@pytest.mark.parametrize("query, token, status", [
    ("after={}", "pg_other", 401), ("after={}0x", None, 400), ("after={}&type=odd", None, 400)])
def test_another_question_gets_its_own_answer(gateway, poll, query, token, status):
    assert poll(query.format(poll.cursor), token or gateway.token("viewer"))[0] == status


def test_each_is_audited(gateway, poll):
    entries = [entry for entry in gateway.items("audit", role="clinician")
               if entry["detail"].get("route") == "GET /changes"]
    assert [entry["detail"]["count"] for entry in entries] == [5]
