"""The real `pacegated`, with its settings, its log, its REST API and its command."""
import http.client
import json
import os
import re
import signal
import subprocess
from collections import namedtuple
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from urllib.parse import urlencode

from waiting import matching, wait_for
from wfdb_files import BUILD, TIMEOUT_S, run

GATEWAY_ID = "home-17"
BEGINNING = "2000-01-01T00:00:00Z"

Reply = namedtuple("Reply", "status headers body")


def seconds(start, end):
    """From one RFC 3339 time to another."""
    return (datetime.fromisoformat(end) - datetime.fromisoformat(start)).total_seconds()


class Gateway:
    """Change `settings`, {section: {key: value}}, then start() or reload()."""

    def __init__(self, folder):
        folder.mkdir()
        self.config, self.data_dir = folder / "pacegate.ini", folder / "data"
        self.log_file = folder / "log"
        self.log_file.touch()
        self.settings = {"gateway": {"id": GATEWAY_ID, "data_dir": self.data_dir},
                         "api": {"listen": "127.0.0.1:0"},
                         # So that a busy machine does not look like a silent device.
                         "alerts": {"silent_s": 3600}}
        self.appendix = ""  # written after the settings, as it is
        self.environment = {}  # the daemon's, beyond the test's own
        self.inherited = []  # descriptors that it is given
        self.process = self.address = None
        self.tokens = {}
        self.tls = None  # an SSLContext, with which requests use HTTPS

    def write_settings(self):
        self.config.write_text("".join(
            f"[{section}]\n" + "".join(f"{key} = {value}\n" for key, value in keys.items())
            for section, keys in self.settings.items()) + self.appendix)

    def log(self):
        return self.log_file.read_text(errors="replace")

    def wait_log(self, pattern, since=0):
        """The first match beyond `since` characters of the log. Fails at once if it has ended."""
        def found():
            status = self.process.poll()
            match = re.search(pattern, self.log()[since:], re.MULTILINE)
            assert match or status is None, f"pacegated ended with status {status}"
            return match
        return wait_for(found, f"'{pattern}' in the log")

    def start(self):
        assert not self.running()
        self.write_settings()
        since = len(self.log())
        with self.log_file.open("a") as log:
            self.process = subprocess.Popen([BUILD / "pacegated", "--config", self.config],
                                            stdout=log, stderr=log, pass_fds=self.inherited,
                                            env={**os.environ, **self.environment})
        self.wait_log(r"\bready$", since)
        self.address = self.wait_log(r"listening on https?://(\S+:\d+)", since)[1]
        return self

    def running(self):
        return self.process is not None and self.process.poll() is None

    def socket_count(self):
        count = 0
        for descriptor in Path(f"/proc/{self.process.pid}/fd").iterdir():
            with suppress(FileNotFoundError):
                count += descriptor.readlink().name.startswith("socket:")
        return count

    def stop(self, how=signal.SIGTERM):
        process, self.process = self.process, None
        process.send_signal(how)
        try:
            assert process.wait(TIMEOUT_S) == (-how if how == signal.SIGKILL else 0)
        finally:
            process.kill()

    def kill(self):
        self.stop(signal.SIGKILL)

    def restart(self):
        self.stop()
        self.start()

    def try_reload(self):
        """Writes the settings and sends SIGHUP. Returns the verdict from the log."""
        self.write_settings()
        since = len(self.log())
        self.process.send_signal(signal.SIGHUP)
        return self.wait_log(r"\b(reloaded|reload refused: ).*\n", since)[0]

    def reload(self):
        verdict = self.try_reload()
        assert verdict.startswith("reloaded"), verdict

    def cli(self, *arguments):
        """Runs `pacegate` with these settings."""
        if not self.running():
            self.write_settings()
        return run("pacegate", "--config", self.config, *arguments)

    def token(self, role):
        """The token named a-ROLE, made when first wanted."""
        if role not in self.tokens:
            done = self.cli("token", "create", f"a-{role}", "--role", role)
            assert done.returncode == 0, done.stderr
            self.tokens[role] = done.stdout.strip()
        return self.tokens[role]

    def connect(self, **options):
        if self.tls:
            return http.client.HTTPSConnection(self.address, timeout=TIMEOUT_S, context=self.tls,
                                               **options)
        return http.client.HTTPConnection(self.address, timeout=TIMEOUT_S, **options)

    def request(self, method, path, role="viewer", headers=None, body=None, **query):
        """`path` is under /api/v1 unless it starts with a slash. Write `from` as `from_`."""
        target = path if path.startswith("/") else f"/api/v1/{path}"
        if query:
            target += "?" + urlencode({key.rstrip("_"): value for key, value in query.items()})
        authorization = {"Authorization": f"Bearer {self.token(role)}"} if role else {}
        connection = self.connect()
        try:
            connection.request(method, target, body, {**authorization, **(headers or {})})
            response = connection.getresponse()
            content = response.read()
        finally:
            connection.close()
        is_json = content and response.headers["Content-Type"].endswith("json")
        return Reply(response.status, response.headers, json.loads(content) if is_json else content)

    def get(self, path, **query):
        reply = self.request("GET", path, **query)
        assert reply.status == 200, reply.body
        return reply.body

    def items(self, path, **query):
        """All of a list, page after page."""
        page = self.get(path, **query)
        items = page["items"]
        while page.get("more", page["next"]):
            page = self.get(path, **{**query, "after": page["next"]})
            items += page["items"]
        return items

    def ack(self, alert, role="clinician"):
        return self.request("POST", f"alerts/{alert['id']}/ack", role)

    def symptom(self, device):
        reply = self.request("POST", f"devices/{device}/symptom", "clinician")
        assert reply.status < 300, reply.body

    def program(self, device, **settings):
        """Proposes and confirms these, once the device can be programmed, and sees them applied."""
        route = f"devices/{device}/programming"
        wait_for(lambda: not self.get(route)["trouble"] and self.request(
            "GET", f"devices/{device}/settings").status == 200, f"{device} to be programmable")
        proposal = self.request("POST", route, "clinician", {"Content-Type": "application/json"},
                                json.dumps({"settings": settings}))
        assert proposal.status < 300, proposal.body
        route = f"programming/{proposal.body['id']}"
        confirmed = self.request("POST", f"{route}/confirm", "clinician")
        assert confirmed.status < 300, confirmed.body
        wait_for(lambda: self.get(route)["state"] != "sending", "the programming's outcome")
        assert self.get(route)["state"] == "applied", self.get(route)

    def alerts(self, **fields):
        """The stored alerts with these fields, oldest first."""
        return matching(self.items("alerts")[::-1], **fields)

    def wait_alert(self, **fields):
        return wait_for(lambda: self.alerts(**fields), f"a stored alert with {fields}")[0]

    def wait_device(self, device, meanwhile=lambda: None, **fields):
        """A device is only `receiving` while signal keeps coming, which `meanwhile` can see to."""
        def found():
            meanwhile()
            return matching(self.items("devices"), id=device, **fields)
        return wait_for(found, f"{device} to have {fields}")[0]

    def waveform(self, device, **query):
        """All that is stored of a channel, by default the first."""
        return self.get(f"devices/{device}/waveform", **{"from_": BEGINNING, **query})

    def samples(self, device, **query):
        return [sample for segment in self.waveform(device, **query)["segments"]
                for sample in segment["samples"]]

    def wait_samples(self, device, count, **query):
        """The stored samples, once there are at least `count`."""
        def enough():
            samples = self.samples(device, **query)
            return len(samples) >= count and samples
        return wait_for(enough, f"{count} stored samples of {device}")

    def close(self):
        """A daemon that the test left running must still be, and must stop cleanly."""
        if self.process:
            assert self.running(), f"pacegated ended with status {self.process.returncode}"
            self.stop()
