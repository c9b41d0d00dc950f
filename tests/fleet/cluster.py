"""Real gateways and `pacegate fleet` on three nodes of RabbitMQ. In each round one node is killed
while alerts flow, and every revision that a gateway stored must come out of the fleet's feed.
Run by ./run fleet cluster."""
import argparse
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import ExitStack, closing, suppress
from datetime import datetime
from pathlib import Path

from certificates import Authority
from clinic import Clinic
from ecg import beat, sinus
from gateway import Gateway
from pty_device import PtyDevice
from rabbitmq import START_TIMEOUT_S, Cluster
from waiting import wait_for

GATEWAYS = [f"home-{number}" for number in range(1, 5)]
NEIGHBOUR = "neighbour"
READER = "clinic:desk"
STATUS_S = 2  # so that a gateway which does not come back is overdue within a round
BEFORE_KILL_S, AFTER_KILL_S = 4, 12
DRAIN_TIMEOUT_S = 90
A_PAUSE = beat(4) + sinus(4)
PAUSE_PERIOD_S = 0.1

# Which node the gateways use, which the fleet, and which is killed. Node 0 leads the queue.
ROUNDS = {
    "the gateways' node": (1, 2, 1),
    "the fleet's node": (1, 2, 2),
    "the queue's leader": (1, 2, 0),
    "all three on one node": (0, 0, 0),
    "the leader, fleet stopped": (1, None, 0),
}


class Home:
    """A real daemon, with an ECG of pauses on its serial port."""

    def __init__(self, folder, authority):
        self.daemon = Gateway(folder)
        self.device = PtyDevice(folder / "port")
        self.daemon.settings["gateway"].update(id=folder.name, remind_s=0)
        self.daemon.settings["device chest"] = self.device.settings()
        self.daemon.settings["mqtt"] = {"ca_file": authority.ca_file, "status_s": STATUS_S,
                                        **authority.client(folder.name).settings()}

    def connect(self, cluster, node):
        if self.daemon.running():
            self.daemon.stop()
        self.daemon.settings["mqtt"]["url"] = cluster.urls(node)
        self.daemon.start()
        wait_for(lambda: str(node.port) in (self.daemon.get("status")["mqtt"]["broker"] or ""),
                 f"a connection to {node.name}")
        self.device.send(sinus(20))

    def revisions(self):
        return {(each["alert"]["id"], each["alert"]["revision"])
                for each in self.daemon.items("changes", type="alert", limit=1000)}

    def close(self):
        self.daemon.close()
        self.device.unplug()


def raise_pauses(homes, seconds):
    end = time.monotonic() + seconds
    while time.monotonic() < end:
        for home in homes:
            home.device.send(A_PAUSE)
        time.sleep(PAUSE_PERIOD_S)


def stored(homes):
    return set().union(*(home.revisions() for home in homes))


def printed(clinic):
    return Counter((alert["id"], alert["revision"]) for alert in clinic.alerts())


def delay_s(event):
    return (datetime.fromisoformat(event["time"])
            - datetime.fromisoformat(event["alert"]["updated"])).total_seconds()


def check_rights(cluster, authority, clinic):
    """A gateway's certificate lets it write its own alerts, and nobody else's."""
    issued = authority.client(NEIGHBOUR)
    for name in (GATEWAYS[0], NEIGHBOUR):
        subprocess.run(
            ["mosquitto_pub", "-L", f"{cluster.nodes[0].url}/pacegate/{name}/alerts/info/chest",
             "--cafile", authority.ca_file, "--cert", issued.cert_file, "--key", issued.key_file,
             "-q", "1", "-m", '{"id": "test", "revision": 1, "severity": "info"}'],
            capture_output=True, timeout=START_TIMEOUT_S)
    clinic.wait_alert(gateway=NEIGHBOUR)
    assert len(clinic.alerts()) == 1, "a gateway wrote on another's topic"


def play_round(cluster, homes, clinic, roles):
    """Returns the revisions stored, those lost and doubled, the longest delay, and how many times
    a gateway was called silent after the kill."""
    leader, _ = cluster.alert_queue()
    nodes = sorted(cluster.nodes, key=lambda node: node != leader)
    gateways_node, fleet_node, victim = (None if role is None else nodes[role] for role in roles)
    for home in homes:
        home.connect(cluster, gateways_node)
    if fleet_node:
        clinic.mqtt["url"] = cluster.urls(fleet_node)
        clinic.start()
        assert f":{fleet_node.port}\n" in clinic.log_file.read_text().splitlines(True)[-1]
    earlier = stored(homes)
    raise_pauses(homes, BEFORE_KILL_S)
    if fleet_node:
        for name in GATEWAYS:
            clinic.wait_gateway(name, state="online")
    since = len(clinic.events())
    victim.kill()
    raise_pauses(homes, AFTER_KILL_S)
    if not fleet_node:
        clinic.launch("--json")
    with suppress(AssertionError):
        wait_for(lambda: stored(homes) - earlier <= printed(clinic).keys(), "", DRAIN_TIMEOUT_S)
    raised, counts, events = stored(homes) - earlier, printed(clinic), clinic.events()[since:]
    clinic.stop()
    return victim, (
        len(raised), len(raised - counts.keys()), sum(counts[each] > 1 for each in raised),
        f"{max((delay_s(each) for each in events if 'alert' in each), default=0):.1f} s",
        sum(each["gateway"]["state"] == "silent" for each in events
            if "gateway" in each and each["gateway"]["id"] in GATEWAYS))


def main():
    parser = argparse.ArgumentParser(prog="./run fleet cluster", description=__doc__)
    parser.add_argument("--classic", action="store_true",
                        help="with RabbitMQ's default queues, to see alerts lost")
    classic = parser.parse_args().classic
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        authority = Authority(folder / "authority")
        cluster = stack.enter_context(closing(Cluster(folder / "cluster")))
        cluster.start(authority, [READER, NEIGHBOUR, *GATEWAYS],
                      {"mqtt.durable_queue_type": "classic"} if classic else {})
        clinic = stack.enter_context(closing(Clinic(folder / "clinic", {
            "url": cluster.urls(cluster.nodes[0]), "ca_file": authority.ca_file,
            **authority.client(READER).settings()})))
        check_rights(cluster, authority, clinic.start())
        clinic.stop()
        homes = [stack.enter_context(closing(Home(folder / name, authority))) for name in GATEWAYS]
        row = "{:27}{:>10}{:>6}{:>9}{:>15}{:>15}".format
        print(row("killed", "revisions", "lost", "doubled", "longest delay", "called silent"))
        failed = False
        for name, roles in ROUNDS.items():
            victim, figures = play_round(cluster, homes, clinic, roles)
            print(row(name, *figures), flush=True)
            failed |= figures[0] == 0 or figures[1] > 0
            if failed:
                break
            victim.launch()
            victim.wait_ready()
            wait_for(lambda: classic or len(cluster.alert_queue()[1]) == len(cluster.nodes),
                     "the queue to be on every node", START_TIMEOUT_S)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
