"""Three nodes of Debian's RabbitMQ on loopback, set up from deploy/rabbitmq/.

The packages are only unpacked, under build/rabbitmq/, so that no service is ever installed."""
import json
import os
import secrets
import subprocess
from pathlib import Path

from broker import HOST, reserve_port
from waiting import wait_for
from wfdb_files import BUILD, ROOT

UNPACKED = BUILD / "rabbitmq"
SAMPLES = ROOT / "deploy/rabbitmq"
START_TIMEOUT_S = 300
LISTENING = "0A"  # in /proc/net/tcp
LOOPBACKS = {"0100007F", "00000000000000000000000001000000"}


def program(name):
    return next(UNPACKED.glob(f"usr/lib/rabbitmq/lib/*/sbin/{name}"))


def settings_from_sample(changes):
    """The sample, with the values of a site of its own."""
    lines = (SAMPLES / "rabbitmq.conf").read_text().splitlines()
    settings = dict(line.split(" = ") for line in lines if line and not line.startswith("#"))
    assert changes.keys() <= settings.keys()
    return "".join(f"{key} = {value}\n" for key, value in {**settings, **changes}.items())


def listening_hosts(pid):
    sockets = {os.path.realpath(fd).rpartition("socket:")[2].strip("[]")
               for fd in Path(f"/proc/{pid}/fd").iterdir()}
    rows = [line.split() for table in Path("/proc/net").glob("tcp*")
            for line in table.read_text().splitlines()[1:]]
    return {row[1].split(":")[0] for row in rows if row[3] == LISTENING and row[9] in sockets}


class Node:
    def __init__(self, folder, environment):
        folder.mkdir()
        self.folder, self.name, self.process = folder, f"{folder.name}@localhost", None
        self.reservations = [reserve_port(), reserve_port()]
        self.port, peer_port = (each.getsockname()[1] for each in self.reservations)
        self.url = f"mqtts://{HOST}:{self.port}"
        self.environment = {
            **environment, "RABBITMQ_NODENAME": self.name, "RABBITMQ_DIST_PORT": str(peer_port),
            "RABBITMQ_CONFIG_FILE": folder / "rabbitmq.conf", "RABBITMQ_MNESIA_BASE": folder,
            "RABBITMQ_LOG_BASE": folder, "RABBITMQ_LOGS": "-",
            # With this the script becomes the node, so that a signal to it reaches the node.
            "RUNNING_UNDER_SYSTEMD": "true"}

    def launch(self):
        with (self.folder / "log").open("w") as log:
            self.process = subprocess.Popen([program("rabbitmq-server")], env=self.environment,
                                            cwd=self.folder, stdout=log, stderr=log)

    def wait_ready(self):
        def ready():
            log = (self.folder / "log").read_text()
            assert self.process.poll() is None, log
            return "Server startup complete" in log
        wait_for(ready, f"{self.name} to start", START_TIMEOUT_S)
        hosts = listening_hosts(self.process.pid)
        assert hosts and hosts <= LOOPBACKS, f"{self.name} listens on {hosts}"

    def kill(self):
        if self.process:
            self.process.kill()
            self.process.wait()
        self.process = None


class Cluster:
    def __init__(self, folder):
        folder.mkdir()
        self.folder, self.epmd, self.reservation = folder, None, reserve_port()
        cookie = folder / ".erlang.cookie"
        cookie.write_text(secrets.token_hex())
        cookie.chmod(0o400)
        self.environment = {
            "PATH": f"{UNPACKED}/usr/lib/erlang/bin:/usr/bin:/bin", "HOME": folder,
            "LANG": "C.UTF-8", "ERL_EPMD_ADDRESS": HOST,
            "ERL_EPMD_PORT": str(self.reservation.getsockname()[1]),
            # Three nodes share the cores, so none may spin while it waits.
            "ERL_AFLAGS": "-start_epmd false -kernel inet_dist_use_interface {127,0,0,1} "
                          "+sbwt none +sbwtdcpu none +sbwtdio none",
            "RABBITMQ_CONF_ENV_FILE": folder / "none",
            "RABBITMQ_ADVANCED_CONFIG_FILE": SAMPLES / "advanced.config",
            "RABBITMQ_ENABLED_PLUGINS_FILE": SAMPLES / "enabled_plugins"}
        self.nodes = [Node(folder / f"node{number}", self.environment) for number in (1, 2, 3)]

    def start(self, authority, logins, changes):
        """`changes` are made to the sample's settings."""
        definitions = self.folder / "definitions.json"
        definitions.write_bytes(subprocess.check_output([SAMPLES / "definitions.py", *logins]))
        served = authority.server()
        self.epmd = subprocess.Popen([UNPACKED / "usr/lib/erlang/bin/epmd"], env=self.environment)
        wait_for(lambda: listening_hosts(self.epmd.pid), "epmd to listen")
        assert listening_hosts(self.epmd.pid) <= LOOPBACKS
        for node in self.nodes:
            (node.folder / "rabbitmq.conf").write_text(settings_from_sample({
                **{f"cluster_formation.classic_config.nodes.{number}": peer.name
                   for number, peer in enumerate(self.nodes, 1)},
                "mqtt.listeners.ssl.1": f"{HOST}:{node.port}", "load_definitions": definitions,
                "ssl_options.cacertfile": authority.ca_file,
                "ssl_options.certfile": served.cert_file, "ssl_options.keyfile": served.key_file,
                **changes}))
            node.launch()
            node.wait_ready()

    def urls(self, first):
        """A `url` setting that names every node."""
        return ", ".join(node.url for node in sorted(self.nodes, key=lambda node: node != first))

    def alert_queue(self):
        """The node that leads the one reader's queue, and the names of those that hold it now.
        A classic queue has no leader, and stays on the first node, where it was made."""
        rows = json.loads(subprocess.check_output(
            [program("rabbitmqctl"), "--quiet", "list_queues", "--formatter", "json", "name",
             "leader", "online"],
            env=self.nodes[0].environment, cwd=self.folder, timeout=START_TIMEOUT_S))
        queue, = (row for row in rows if row["name"].endswith("qos1"))
        by_name = {node.name: node for node in self.nodes}
        return by_name[queue["leader"]] if queue["leader"] else self.nodes[0], queue["online"]

    def close(self):
        for node in self.nodes:
            node.kill()
        if self.epmd:
            self.epmd.kill()
            self.epmd.wait()
