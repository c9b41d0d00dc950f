"""The installed daemon, run by systemd."""
import subprocess
from pathlib import Path

from gateway import GATEWAY_ID, Gateway


def command(*words):
    """Its output. It must succeed."""
    done = subprocess.run(words, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    assert done.returncode == 0, done.stdout
    return done.stdout


class Service(Gateway):
    def __init__(self):
        super().__init__(Path("/run/unused"))
        self.config, self.data_dir = Path("/etc/pacegate/pacegate.ini"), Path("/var/lib/pacegate")
        self.settings = {"gateway": {"id": GATEWAY_ID}, "alerts": self.settings["alerts"]}
        self.address = "127.0.0.1:8470"

    def show(self, name):
        return command("systemctl", "show", "--value", "--property", name, "pacegate").strip()

    def running(self):
        return self.show("ActiveState") == "active"

    def log(self):
        return command("journalctl", "--unit", "pacegate", "--output", "cat")

    def reload(self):
        self.write_settings()
        command("systemctl", "reload", "pacegate")

    def cli(self, *arguments):
        """With no --config, as a user would."""
        return subprocess.run(["pacegate", *arguments], capture_output=True, text=True)
