"""A clinic's machine, which runs `pacegate fleet`."""
import json
import signal
import subprocess

from waiting import matching, wait_for
from wfdb_files import BUILD, TIMEOUT_S, run


class Clinic:
    """`mqtt` holds the keys of its [mqtt] section. Its events are kept over restarts."""

    def __init__(self, folder, mqtt, name="desk"):
        folder.mkdir()
        self.folder, self.mqtt, self.name = folder, mqtt, name
        self.state_file, self.log_file = folder / "state/fleet.json", folder / "log"
        self.output_file = folder / "events"
        self.output_file.touch()
        self.process, self.read_bytes, self.seen = None, 0, []

    def arguments(self, *more):
        config = self.folder / "clinic.ini"
        config.write_text("[mqtt]\n" + "".join(f"{key} = {value}\n"
                                               for key, value in self.mqtt.items()))
        return ["--config", config, "fleet", "--name", self.name, "--state", self.state_file, *more]

    def run(self, *more):
        return run("pacegate", *self.arguments(*more))

    def once(self, *more):
        done = self.run("--once", "--json", *more)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    def launch(self, *more, **streams):
        with self.output_file.open("a") as output, self.log_file.open("a") as log:
            self.process = subprocess.Popen([BUILD / "pacegate", *self.arguments(*more)],
                                            **{"stdout": output, "stderr": log, **streams})

    def start(self, *more):
        """As a feed of JSON. Returns once it hears."""
        since = len(self.events())
        self.launch("--json", *more)
        self.wait_event(since, event="broker", hearing=True)
        return self

    def stop(self, how=signal.SIGTERM):
        process, self.process = self.process, None
        process.send_signal(how)
        assert process.wait(TIMEOUT_S) == (-how if how == signal.SIGKILL else 0)

    def close(self):
        if self.process:
            self.process.kill()
            self.process.wait()

    def events(self, **fields):
        with self.output_file.open("rb") as output:
            output.seek(self.read_bytes)
            for line in output:
                if line.endswith(b"\n"):
                    self.read_bytes += len(line)
                    self.seen.append(json.loads(line))
        return matching(self.seen, **fields)

    def wait_event(self, since=0, **fields):
        def found():
            assert self.process.poll() is None, self.log_file.read_text()
            return matching(self.events()[since:], **fields)
        return wait_for(found, f"an event with {fields}")[0]

    def alerts(self, **fields):
        return matching([each["alert"] for each in self.events(event="alert")], **fields)

    def gateways(self, **fields):
        """Each time that one was told of."""
        return matching([each["gateway"] for each in self.events(event="gateway")], **fields)

    def wait_alert(self, **fields):
        return wait_for(lambda: self.alerts(**fields), f"an alert with {fields}")[0]

    def wait_gateway(self, name, **fields):
        return wait_for(lambda: matching(self.gateways(id=name)[-1:], **fields),
                        f"{name} to have {fields}")[0]
