"""Accounts, sessions, tokens over REST, and the audit log."""
import json
import os
import pty
import re
import sqlite3
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest

from waiting import matching, wait_for
from wfdb_files import BUILD, TIMEOUT_S

PASSWORD, OTHER = "grüne Äpfel im Mai", "another long password"


def account(gateway, *arguments, typed=PASSWORD + "\n"):
    gateway.write_settings()
    return subprocess.run([BUILD / "pacegate", "--config", gateway.config, "account", *arguments],
                          input=typed, text=True, capture_output=True, timeout=TIMEOUT_S)


def send(gateway, token, method, path, **fields):
    headers = {"Authorization": f"Bearer {token}"} if token else {}
    return gateway.request(method, path, None, headers, json.dumps(fields) if fields else None)


def sign_in(gateway, name="ana", password=PASSWORD):
    return send(gateway, None, "POST", "session", name=name, password=password)


def works(gateway, token):
    return send(gateway, token, "GET", "session").status == 200


def stored(gateway, statement):
    with closing(sqlite3.connect(gateway.data_dir / "pacegate.db", TIMEOUT_S)) as db, db:
        return db.execute(statement).fetchall()


def audit(gateway, **query):
    return gateway.items("audit", role="admin", **query)[::-1]


@pytest.fixture
def ana(gateway):
    """The session of a clinician whose account was made before the first start."""
    done = account(gateway, "create", "ana", "--role", "clinician", typed=f"\ufeff{PASSWORD}\r\n")
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")
    return sign_in(gateway.start()).body["token"]


def test_a_session_lasts_until_it_is_ended_or_expires(gateway, ana):
    second = sign_in(gateway, "Ana").body
    assert (second["name"], second["role"], second["kind"]) == ("ana", "clinician", "account")
    assert stored(gateway, "SELECT DISTINCT round((expires_us / 1e6 - unixepoch()) / 3600)"
                  " FROM tokens") == [(12,)]
    gateway.restart()
    assert send(gateway, ana, "DELETE", "session").status == 200
    assert not works(gateway, ana) and works(gateway, second["token"])
    stored(gateway, "UPDATE tokens SET expires_us = unixepoch() * 1000000")
    assert not works(gateway, second["token"])


def test_a_new_password_ends_the_other_sessions_and_a_reset_ends_all(gateway, ana):
    other, route = sign_in(gateway).body["token"], "session/password"
    assert send(gateway, ana, "POST", route, current=OTHER, new=OTHER).status == 403
    assert send(gateway, ana, "POST", route, current=PASSWORD, new="short").status == 400
    assert works(gateway, other)
    assert send(gateway, ana, "POST", route, current=PASSWORD, new=OTHER).status == 200
    assert works(gateway, ana) and not works(gateway, other)
    assert sign_in(gateway).status == 401

    route = "accounts/ana/password"
    assert send(gateway, ana, "POST", route, password=PASSWORD).status == 403
    assert send(gateway, gateway.token("admin"), "POST", route, password=PASSWORD).status == 200
    assert not works(gateway, ana)
    last = sign_in(gateway).body["token"]
    assert account(gateway, "password", "ana", typed=OTHER).returncode == 0
    assert not works(gateway, last)

    last = sign_in(gateway, password=OTHER).body["token"]
    assert account(gateway, "list").stdout.splitlines()[1].split()[:2] == ["ana", "clinician"]
    assert account(gateway, "remove", "ana").returncode == 0
    assert not works(gateway, last) and sign_in(gateway, password=OTHER).status == 401


def test_an_unknown_name_is_answered_and_slowed_like_a_wrong_password(gateway, ana):
    answers = []
    for name in "ana", "nobody", "a-viewer":
        gateway.token("viewer")
        replies = []
        while not replies or replies[-1].status == 401:
            replies.append(sign_in(gateway, name, OTHER))
        assert len(replies) > 5 and replies[-1].status == 429
        assert int(replies[-1].headers["Retry-After"]) >= 1
        answers.append([reply.body for reply in replies[:5]])
    assert answers[0] == answers[1] == answers[2]
    assert works(gateway, ana)
    wait_for(lambda: sign_in(gateway).status == 200, "the wait to be over")
    assert {entry["who"] for entry in audit(gateway, action="password.wrong")} == {"ana", None}


def test_sign_ins_side_by_side_succeed_or_are_told_to_wait(gateway, ana):
    with ThreadPoolExecutor(12) as pool:
        statuses = set(pool.map(lambda _: sign_in(gateway).status, range(12)))
    assert {200} <= statuses <= {200, 429}


def test_an_admin_manages_accounts_and_tokens_which_share_their_names(gateway, ana):
    admin = gateway.token("admin")
    made = send(gateway, admin, "POST", "tokens", name="ward", role="viewer", expires="90d")
    token = made.body.pop("token")
    assert made.status == 201 and made.body["expires"] and works(gateway, token)
    assert gateway.items("tokens", role="admin")[1:] == [made.body]
    assert send(gateway, token, "DELETE", "session").status == 409
    ben = send(gateway, admin, "POST", "accounts", name="ben", role="viewer", password=OTHER)
    assert ben.status == 201 and gateway.items("accounts", role="admin")[1:] == [ben.body]
    assert send(gateway, sign_in(gateway, "ben", OTHER).body["token"], "GET", "audit").status == 403

    assert send(gateway, admin, "POST", "tokens", name="ANA", role="admin").status == 409
    assert "already a token 'ward'" in account(gateway, "create", "ward", "--role", "admin").stderr
    assert send(gateway, admin, "DELETE", "tokens/ana").status == 404
    assert send(gateway, ana, "DELETE", "tokens/ward").status == 403
    assert send(gateway, admin, "DELETE", "tokens/ward").status == 200
    assert send(gateway, admin, "DELETE", "accounts/ben").status == 200
    assert works(gateway, ana) and not works(gateway, token)

    for route, fields, culprit in [
            ("tokens", {"name": "local:root"}, "name"), ("tokens", {"role": "boss"}, "role"),
            ("tokens", {"expires": "2001-01-01T00:00:00Z"}, "expires"),
            ("tokens", {"expires": 90}, "expires"), ("tokens", {"expiry": "90d"}, "body"),
            ("accounts", {}, "password"), ("accounts", {"password": "ä" * 9}, "password"),
            ("accounts", {"password": "x" * 257}, "password")]:
        reply = send(gateway, admin, "POST", route, **{"name": "x", "role": "viewer", **fields})
        assert (reply.status, reply.body["parameter"]) == (400, culprit)


def test_the_commands_pass_over_a_fault_in_a_device(gateway):
    gateway.settings["device chest"] = {"driver": "none-such"}
    create = "token", "create", "x", "--role", "viewer", "--expires"
    assert gateway.cli(*create, "90").returncode == 2
    assert gateway.cli(*create, "2999-06-15T12:00:00Z").returncode == 0
    assert "2999-06-1" in gateway.cli("token", "list").stdout
    assert "at least 10" in account(gateway, "create", "y", "--role", "admin", typed="x\n").stderr


def test_a_terminal_is_asked_twice_and_shows_nothing(gateway):
    gateway.write_settings()
    keyboard, terminal = pty.openpty()
    with subprocess.Popen([BUILD / "pacegate", "--config", gateway.config, "account", "create",
                           "ana", "--role", "admin"], stdin=terminal, stderr=terminal) as command:
        shown = b""
        for question in b"password: ", b"more: ":
            while question not in shown:
                shown += os.read(keyboard, 100)
            os.write(keyboard, OTHER.encode() + b"\n")
    os.close(keyboard)
    os.close(terminal)
    assert command.returncode == 0 and OTHER.encode() not in shown
    assert sign_in(gateway.start(), password=OTHER).status == 200


def test_polling_is_one_entry_whose_count_is_stored_later(chest, gateway, ana):
    for _ in range(20):
        assert send(gateway, ana, "GET", "devices/chest/beats").status == 200
    entry, = wait_for(lambda: audit(gateway, action="read", device="chest"), "the entry")
    assert (entry["who"], entry["detail"]["route"], entry["detail"]["count"]) == (
        "ana", "GET /devices/{device}/beats", 20)
    assert stored(gateway, "SELECT detail ->> 'count' FROM audit WHERE device = 'chest'") == [(1,)]
    gateway.restart()
    assert audit(gateway, action="read", device="chest") == [entry]


def test_a_read_does_not_wait_for_the_disk(gateway, ana):
    with closing(sqlite3.connect(gateway.data_dir / "pacegate.db", TIMEOUT_S)) as db:
        db.execute("BEGIN IMMEDIATE")
        assert send(gateway, ana, "GET", "alerts").status == 200
    wait_for(lambda: audit(gateway, action="read", who="ana"), "the entry")


def test_every_route_that_changes_leaves_an_entry(chest, gateway):
    table = (Path(__file__).parents[2] / "api" / "routes.c").read_text()
    routes = re.findall(r'\{"(?!GET)(\w+)", PREFIX "(\S+)",\s+ROLE_', table)
    assert len(routes) >= 15
    gateway.start()
    expected = []
    for method, path in routes:
        reply = gateway.request(method, re.sub(r"\{.*\}", "chest", path[1:]), "admin", body="[")
        expected.append((f"{method} {path}", reply.status))
    gateway.restart()
    assert [(entry["detail"]["route"], entry["detail"]["status"])
            for entry in audit(gateway, action="change", who="a-admin")] == expected


def test_no_secret_is_stored_or_logged(gateway, ana):
    assert sign_in(gateway, "my.password.as.name", OTHER).status == 401
    assert send(gateway, ana, "GET", "accounts").status == 403
    assert send(gateway, gateway.token("admin"), "DELETE", f"tokens/{ana}").status == 404
    gateway.restart()
    entries = audit(gateway)
    assert [entry["action"] for entry in entries][:4] == [
        "account.created", "session.started", "password.wrong", "denied"]
    assert matching(entries, action="denied", who="ana")
    assert stored(gateway, "SELECT password_hash FROM holders")[0][0].startswith(
        "$argon2id$v=19$m=19456,t=2,p=1$")
    gateway.stop()
    kept = gateway.log().encode() + b"".join(map(Path.read_bytes, gateway.data_dir.iterdir()))
    for secret in PASSWORD, OTHER, "my.password.as.name", ana[3:40]:
        assert secret.encode() not in kept
