"""The demo as a user meets it: what it prints works, and it leaves nothing behind."""
import json
import os
import re
import shlex
import signal
import socket
import subprocess
import sys
import tempfile
import time
from datetime import datetime
from pathlib import Path

import pytest
from waiting import wait_for
from wfdb_files import TIMEOUT_S

ROOT = Path(__file__).resolve().parents[2]
HISTORY_S = 360
USER_PATH = "/usr/local/bin:/usr/bin:/bin"  # Debian's, which lacks Mosquitto's folder


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] != "Z"
    except (FileNotFoundError, ProcessLookupError):
        return False


class Demo:
    def __init__(self, folder, port):
        self.log = folder / "output"
        self.temporary = folder / "tmp"
        self.temporary.mkdir()
        with self.log.open("w") as log:
            self.process = subprocess.Popen(
                [sys.executable, "-B", "scripts/demo.py", "--port", str(port),
                 "--history", str(HISTORY_S / 3600)], cwd=ROOT,
                env={"PATH": USER_PATH, "TMPDIR": str(self.temporary)}, stdout=log, stderr=log,
                start_new_session=True)

    def expect(self, pattern):
        def look():
            ended = self.process.poll() is not None
            match = re.search(pattern, self.log.read_text(), re.MULTILINE)
            assert match or not ended, self.log.read_text()
            return match
        return wait_for(look, f"the demo to print {pattern}")

    def children(self):
        """Their process ids by name, once all have started."""
        self.expect("^Imported into simulated-shirt")
        found = {}
        for stat in Path("/proc").glob("[0-9]*/stat"):
            try:
                head, _, tail = stat.read_text().rpartition(") ")
            except (FileNotFoundError, ProcessLookupError):
                continue
            if int(tail.split()[1]) == self.process.pid:
                name, words = head.partition("(")[2], (stat.parent / "cmdline").read_text()
                name = words.split("\0")[1] if name == "pacegate-sim" else name
                found[name] = int(stat.parent.name)
        found.pop("pacegate", None)  # the import, which may not quite have ended
        assert set(found) == {"mosquitto", "mosquitto_sub", "replay", "pacemaker", "wearable",
                              "pacegated"}
        return found

    def try_line(self, program, route="/alerts"):
        """Runs the line that the demo suggests for this program."""
        line = self.expect(rf"^  (\S*{program} .*)\n")[1].replace("/v1/alerts", f"/v1{route}")
        return subprocess.run(shlex.split(line), cwd=ROOT, env={"PATH": USER_PATH}, check=True,
                              capture_output=True, text=True, timeout=TIMEOUT_S).stdout

    def assert_ends_cleanly(self, status, children):
        assert self.process.wait(TIMEOUT_S) == status, self.log.read_text()
        assert [name for name, pid in children.items() if is_running(pid)] == []
        assert list(self.temporary.iterdir()) == []
        assert "Traceback" not in self.log.read_text()


@pytest.fixture
def start():
    demos = []
    with tempfile.TemporaryDirectory() as folder:
        def start_demo(port=0):
            demos.append(Demo(Path(folder), port))
            return demos[-1]
        yield start_demo
        for demo in demos:
            demo.process.terminate()
            demo.process.wait(TIMEOUT_S)


def test_an_alert_is_shown_the_printed_lines_work_and_ctrl_c_cleans_up(start):
    demo = start()
    children = demo.children()
    demo.expect("Every signal is simulated")
    shown = demo.expect(r"yellow +open +(\w+) +simulated-ecg +pause: No heartbeat for ")
    alerts = json.loads(demo.try_line("curl"))["items"]
    assert [alert["kind"] for alert in alerts if alert["id"] == shown[1]] == ["pause"]
    assert "demo" in demo.try_line("pacegate")
    demo.expect(r"red +open +\w+ +simulated-pacemaker +(lead_impedance|loss_of_capture): ")
    os.killpg(demo.process.pid, signal.SIGINT)
    demo.assert_ends_cleanly(0, children)


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGHUP])
def test_a_signal_cleans_up(start, number):
    demo = start()
    children = demo.children()
    demo.process.send_signal(number)
    demo.assert_ends_cleanly(0, children)


@pytest.mark.parametrize("program, name", [("pacegated", "pacegated"), ("mosquitto", "mosquitto"),
                                           ("replay", "simulated-ecg")])
def test_the_death_of_a_program_is_told_and_ends_the_rest(start, program, name):
    demo = start()
    children = demo.children()
    os.kill(children[program], signal.SIGKILL)
    demo.assert_ends_cleanly(1, children)
    demo.expect(f"^demo: {name} was ended by signal 9")


def test_no_program_outlives_a_killed_demo(start):
    demo = start()
    children = demo.children()
    demo.process.kill()
    wait_for(lambda: not any(map(is_running, children.values())), f"the end of {children}")


def test_a_taken_port_gives_way_to_another(start):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        demo = start(port)
        assert int(demo.expect(r"Address +http://127\.0\.0\.1:(\d+)\n")[1]) != port
        assert "items" in json.loads(demo.try_line("curl"))


def test_the_link_is_an_admins_and_both_devices_have_a_past(start):
    demo = start()
    demo.children()

    def get(route):
        return json.loads(demo.try_line("curl", route))

    def age_s(moment):
        return time.time() - datetime.fromisoformat(moment).timestamp()

    address, token = demo.expect(r"Dashboard (http://\S+)/#token=(\S+)\n").groups()
    demo.expect(re.escape(f"Bearer {token}' {address}/api/v1/"))
    assert get("/session")["role"] == "admin"
    assert get("/patient")["given_name"] == "Simulated"
    assert all(device["id"].startswith("simulated-") for device in get("/devices")["items"])
    since = time.strftime("from=%Y-%m-%dT%H:%M:%SZ", time.gmtime(time.time() - 3 * HISTORY_S))
    until = time.strftime("to=%Y-%m-%dT%H:%M:%SZ", time.gmtime())
    for route in "simulated-shirt/beats", "simulated-pacemaker/markers":
        oldest = wait_for(lambda: get(f"/devices/{route}?{since}&{until}")["items"], route)[0]
        assert age_s(oldest["time"]) > HISTORY_S - 10


def test_the_recording_holds_what_its_captions_promise(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "scripts")
    import demo
    scenes = demo.DEVICES[0].scenes
    demo.write_record(tmp_path / "twice", scenes * 2)
    report = json.loads(subprocess.check_output(
        [ROOT / "build/pacegate", "analyze", "--json", tmp_path / "twice"], timeout=TIMEOUT_S))
    assert [episode["kind"] for episode in report["episodes"]] == [
        "pause", "pause", "tachycardia", "unreadable", "bradycardia"] * 2
    promised_s = [start_s for start_s, scene in demo.timeline(scenes * 2) if scene.caption]
    assert [episode["start"] for episode in report["episodes"]] == pytest.approx(promised_s, abs=2)
