"""Programming a pacemaker: against the simulators, and against a 3k04 board that the test plays."""
import json
import os
import sqlite3
import struct
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from gateway import seconds
from waiting import matching, wait_for
from wfdb_files import BUILD, TIMEOUT_S

HEADER = struct.Struct("<4B4f2H5B")
ROUTE = "devices/pm/programming"


def header(sync=7, lrl=60, v_width=0.4):
    return HEADER.pack(sync, 4, lrl, 120, 3.5, 0.4, 3.5, v_width, 320, 250, 120, 30, 8, 5, 3)


class Clinic:
    """A clinician at the gateway. `meanwhile` keeps a played board heard."""

    def __init__(self, gateway, meanwhile=lambda: None):
        self.gateway, self.meanwhile = gateway, meanwhile

    def until(self, condition, what):
        return wait_for(lambda: self.meanwhile() or condition(), what)

    def ready(self):
        self.until(lambda: not self.gateway.get(ROUTE)["trouble"] and "mode" in self.settings(),
                   "the device to be ready")

    def settings(self):
        return self.gateway.request("GET", "devices/pm/settings").body

    def post(self, path, body=None, role="clinician"):
        self.gateway.token(role)
        self.meanwhile()
        return self.gateway.request("POST", path, role, body=body)

    def ask(self, **body):
        reply = self.post(ROUTE, json.dumps(body))
        assert reply.status == 201, reply.body
        return reply.body

    def confirm(self, request, role="clinician"):
        return self.post(f"programming/{request['id']}/confirm", role=role)

    def send(self, **body):
        reply = self.confirm(self.ask(**body))
        assert reply.status == 202, reply.body
        return reply.body

    def outcome(self, request, but="sending"):
        def ended():
            now = self.gateway.get(f"programming/{request['id']}")
            return now["state"] != but and now
        return self.until(ended, "an outcome")

    def audit(self):
        return [(entry["who"], entry["action"].removeprefix("programming."))
                for entry in self.gateway.items("audit", role="clinician", device="pm", limit=2)
                if entry["action"].startswith("programming.")][::-1]

    def alerts(self):
        return [alert for alert in self.gateway.alerts()
                if alert["kind"] in ("settings_changed", "programming_failed")]


class Board(Clinic):
    """With a board that shows `self.shown`, whatever it is sent."""

    def __init__(self, gateway, port):
        super().__init__(gateway, lambda: port.write(self.shown + bytes(80)))
        self.port, self.shown = port, header()

    def command(self):
        self.until(self.port.written_to, "a command")
        return os.read(self.port.master, 1000)


@pytest.fixture
def board(gateway, add_device):
    made = Board(gateway, add_device("pm"))
    gateway.settings["device pm"] = {"driver": "3k04", "port": made.port.link, "programming": "on"}
    gateway.start()
    made.ready()
    return made


@pytest.fixture
def simulate(gateway, tmp_path):
    started = []

    def start(protocol, *words):
        device = {"driver": protocol, "port": tmp_path / "port", "programming": "on"}
        if protocol == "link":
            device["key_file"] = tmp_path / "key"
            device["key_file"].write_text(os.urandom(32).hex() + "\n")
            device["key_file"].chmod(0o600)
            words += ("--key-file", device["key_file"])
        started.append(subprocess.Popen(
            [BUILD / "pacegate-sim", "pacemaker", "--pty", device["port"], "--protocol", protocol,
             *words], stdout=subprocess.PIPE))
        started[-1].stdout.readline()
        gateway.settings["device pm"] = device
        clinic = Clinic(gateway.start())
        clinic.ready()
        return clinic
    yield start
    for process in started:
        process.terminate()
        process.communicate()


@pytest.mark.parametrize("protocol, most_v", [("3k04", 5), ("link", 7.5)])
def test_settings_a_preset_the_previous_and_an_emergency(gateway, simulate, protocol, most_v):
    clinic = simulate(protocol, "--set", "mode=VVI")
    offer = gateway.get(ROUTE)
    [amplitude] = matching(offer["ranges"], name="v_amplitude", unit="V", min=0.5, max=most_v)
    assert "VVIR" in amplitude["modes"] and "AAI" not in amplitude["modes"]
    assert bool(matching(offer["presets"], name="dual-chamber")) == (protocol == "link")

    request = clinic.ask(settings={"lrl": 70, "v_width": 1.13, "url": 120})
    assert request["difference"] == [{"name": "lrl", "from": 60, "to": 70},
                                     {"name": "v_width", "from": 0.4, "to": 1.13}]
    assert 60 < seconds(request["requested"], request["expires"]) < 121
    first = clinic.settings()
    assert clinic.confirm(request, "admin").status == 202
    second = {**first, "lrl": 70, "v_width": 1.13}
    assert clinic.outcome(request)["read_back"] == clinic.settings() == second
    assert clinic.audit() == [("a-clinician", "proposed"), ("a-admin", "confirmed"),
                              ("a-admin", "applied")]

    emergency = {**first, "lrl": 65, "v_amplitude": 5}
    if protocol == "link":
        emergency["v_sensitivity"] = 1.5
    for words, expected in [("--preset asynchronous", {**second, "mode": "VOO", "lrl": 80}),
                            ("--previous", second),
                            ("activity_threshold=45", {**second, "activity_threshold": 45}),
                            ("--emergency", emergency), ("--emergency", emergency)]:
        done = gateway.cli("program", "pm", "--yes", *words.split())
        assert done.returncode == 0, done.stderr
        assert clinic.settings() == expected
    assert clinic.alerts() == []


def test_a_link_device_gives_its_reason_for_refusing(simulate):
    clinic = simulate("link")
    ended = clinic.outcome(clinic.send(settings={"pvab": 400}))
    assert ended["state"] == "refused" and "pvarp" in ended["reason"]
    assert clinic.settings()["pvab"] == 50 and clinic.alerts() == []


def test_a_reset_is_not_also_a_change_of_settings(gateway, simulate):
    clinic = simulate("link", "--fault", "reset@2")
    wait_for(lambda: clinic.settings()["lrl"] == 65, "the settings of a reset")
    assert len(gateway.items("devices/pm/settings/history")) == 2
    assert clinic.alerts() == []


def test_only_one_of_many_confirmations_sends(gateway, board):
    request = board.ask(settings={"lrl": 70, "v_width": 1.1})
    assert board.confirm(request, "viewer").status == 403
    assert board.post(ROUTE, '{"emergency": true}', "viewer").status == 403
    assert gateway.request("GET", "audit").status == 403
    assert not board.port.written_to()
    board.meanwhile()
    with ThreadPoolExecutor() as pool:
        statuses = pool.map(lambda _: Clinic(gateway).confirm(request).status, range(4))
    assert sorted(statuses) == [202, 409, 409, 409]
    assert board.command() == header(40, 70, 1.1)
    board.shown = header(7, 70, 1.1)
    assert board.outcome(request)["state"] == "applied"
    assert not board.port.written_to() and board.alerts() == []


def test_with_programming_off_nothing_is_written(gateway, board):
    request = board.ask(emergency=True)
    del gateway.settings["device pm"]["programming"]
    gateway.reload()
    for reply in board.confirm(request), board.post(ROUTE, '{"emergency": true}'):
        assert reply.status == 403 and "programming = on" in reply.body["detail"]
    gateway.stop()
    assert not board.port.written_to()


def test_a_stale_request_is_refused(gateway, board):
    late, overtaken = board.ask(settings={"lrl": 70}), board.ask(settings={"lrl": 71})
    with closing(sqlite3.connect(gateway.data_dir / "pacegate.db", TIMEOUT_S)) as db, db:
        db.execute("UPDATE programmings SET expires_monotonic_us = expires_monotonic_us - 120000000"
                   " WHERE id = ?", [late["id"]])
    assert board.outcome(late)["state"] == "expired" and board.confirm(late).status == 410
    board.shown = header(lrl=90)
    [alert] = board.until(board.alerts, "an alert")
    assert alert["kind"] == "settings_changed" and "lrl 90 (was 60)" in alert["summary"]
    assert "changed meanwhile" in board.confirm(overtaken).body["detail"]
    assert board.confirm({"id": "nothing"}).status == 404
    assert not board.port.written_to()


def test_a_change_while_the_gateway_was_off(gateway, board):
    gateway.restart()
    board.ready()
    board.ask(emergency=True)
    assert board.alerts() == []
    gateway.restart()
    board.shown = header(lrl=50)
    assert board.until(board.alerts, "an alert")[0]["kind"] == "settings_changed"


def test_another_read_back_raises_an_alert(board):
    request = board.send(settings={"lrl": 70})
    board.command()
    board.shown = header(lrl=71)
    assert board.outcome(request)["state"] == "mismatch"
    [alert] = board.alerts()
    assert alert["kind"] == "programming_failed" and "lrl 71 (asked 70)" in alert["summary"]


def test_an_emergency_goes_first_and_is_red_when_unanswered(board):
    slow = board.send(settings={"lrl": 70})
    board.command()
    assert "yet to answer" in board.confirm(board.ask(settings={"lrl": 80})).body["detail"]
    request = board.send(emergency=True)
    assert HEADER.unpack(board.command())[:3] == (40, 4, 65)
    assert board.outcome(slow)["state"] == "superseded"
    assert board.outcome(request)["state"] == "unanswered"
    assert [(alert["kind"], alert["severity"]) for alert in board.alerts()] == [
        ("programming_failed", "red")]


@pytest.mark.parametrize("how", ["stop", "kill", "reload"])
def test_the_record_is_whole_when_the_gateway_stops_midway(gateway, board, how):
    request = board.send(settings={"lrl": 70})
    board.command()
    gateway.settings["device pm"]["baud"] = 57600
    getattr(gateway, how)()
    if not gateway.running():
        gateway.start()
    assert board.outcome(request)["state"] == "unanswered"
    board.shown = header(lrl=70)
    assert board.outcome(request, but="unanswered")["state"] == "applied"
    assert [action for _, action in board.audit()] == [
        "proposed", "confirmed", "unanswered", "applied"]
    assert [alert["kind"] for alert in board.alerts()] == ["programming_failed"]
    assert not board.port.written_to()


def test_a_bad_body_names_its_field(board):
    whole = {"": "body", "[]": "body", "{}": "body", '{"previous": true} x': "body",
             '{"previous": true, "emergency": true}': "body", '{"lrl": 70}': "lrl",
             '{"emergency": false}': "emergency", '{"preset": "x"}': "preset",
             '{"preset": "dual-chamber"}': "mode", '{"settings": [1]}': "settings"}
    settings = {'"lrl": 29': "lrl", '"lrl": 60.5': "lrl", '"lrl": "70"': "lrl",
                '"lrl": null': "lrl", '"lrl": 1e300': "lrl", '"lrl": 70, "lrl": 80': "body",
                '"lrl": 130': "url", '"lrl": 120, "vrp": 500': "vrp", '"mode": 4': "mode",
                '"v_amplitude": 5.01': "v_amplitude", '"av_delay": 150': "av_delay",
                '"activity_threshold": 30': "activity_threshold"}
    whole.update({f'{{"settings": {{{text}}}}}': field for text, field in settings.items()})
    for body, field in whole.items():
        reply = board.post(ROUTE, body)
        assert (reply.status, reply.body.get("parameter")) == (400, field), body
    for body in '{"settings": {"lrl": 60}}', '{"previous": true}':
        assert board.post(ROUTE, body).status == 409
    assert board.post(ROUTE, '\ufeff{"emergency": true}'.encode()).status == 201


def test_the_command_asks_first(gateway, simulate):
    clinic = simulate("3k04")
    for answer, status, lrl in ("", 1, 60), ("n\n", 1, 60), ("y\n", 0, 75):
        done = subprocess.run(
            [BUILD / "pacegate", "--config", gateway.config, "program", "pm", "lrl=75"],
            input=answer, capture_output=True, text=True, timeout=TIMEOUT_S)
        assert done.stdout.splitlines()[1].split() == ["lrl", "60", "75"]
        assert (done.returncode, clinic.settings()["lrl"]) == (status, lrl)
    for words in "", "pm", "pm lrl", "pm lrl=1 lrl=2", "pm lrl=70 --previous", "pm --what":
        assert gateway.cli("program", *words.split()).returncode == 2
    assert "30 to 175 /min" in gateway.cli("program", "pm", "lrl=20").stderr
