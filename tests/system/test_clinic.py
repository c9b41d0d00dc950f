"""The programs of docs/clinic.md, against the real daemon and broker."""
import json
import os
import signal
import subprocess
import sys
from contextlib import contextmanager

import pytest

from broker import reserve_port
from certificates import Authority
from ecg import beat, sinus
from waiting import matching, wait_for
from wfdb_files import ROOT, TIMEOUT_S


class Example:
    def __init__(self, folder):
        self.output, self.errors = folder / "output", folder / "errors"

    @contextmanager
    def running(self, name, *arguments, **environment):
        with self.output.open("w") as output, self.errors.open("w") as errors:
            process = subprocess.Popen(
                [sys.executable, ROOT / "deploy/examples" / name, *arguments], stdout=output,
                stderr=errors, env={**os.environ, "no_proxy": "*", **environment})
        try:
            yield process
        finally:
            process.kill()
            process.wait()

    def alerts(self):
        return [json.loads(line) for line in self.output.read_text().split("\n")[:-1]]

    def wait_alert(self, alert):
        wait_for(lambda: alert in self.alerts(), f"{alert} to be printed")

    def wait_note(self, words):
        wait_for(lambda: words in self.errors.read_text(), f"'{words}'")


@pytest.fixture
def example(tmp_path):
    return Example(tmp_path)


def pause(gateway, chest):
    """Its alert, once it is over."""
    def resolved():
        return gateway.alerts(kind="pause", state="resolved")
    count = len(resolved())
    chest.send(sinus(20) + beat(4) + sinus(20))
    return wait_for(lambda: resolved()[count:], "a pause")[0]


def test_the_poller_shows_its_certificate(gateway, chest, example, tmp_path):
    authority = Authority(tmp_path / "authority")
    client = authority.client()
    gateway.settings["api"].update(authority.server().settings(), client_ca_file=authority.ca_file)
    gateway.tls = authority.context(client)
    gateway.start()
    with example.running("poller.py", f"https://{gateway.address}", tmp_path / "cursor",
                         PACEGATE_TOKEN=gateway.token("viewer"), SSL_CERT_FILE=authority.ca_file,
                         PACEGATE_CERT_FILE=client.cert_file, PACEGATE_KEY_FILE=client.key_file):
        example.wait_alert(pause(gateway, chest))


def test_the_poller_misses_nothing(gateway, chest, example, tmp_path):
    def poller(token=None):
        return example.running("poller.py", f"http://{gateway.address}", cursor,
                               PACEGATE_TOKEN=token or gateway.token("viewer"))
    cursor = tmp_path / "cursor"
    with reserve_port() as port:
        gateway.settings["api"]["listen"] = f"127.0.0.1:{port.getsockname()[1]}"
        first = pause(gateway.start(), chest)
        with poller():
            example.wait_alert(first)
            gateway.stop()
            example.wait_note("out of reach")
            second = pause(gateway.start(), chest)
            example.wait_alert(second)
    third = pause(gateway, chest)
    with poller():
        example.wait_alert(third)
        assert not matching(example.alerts(), id=first["id"])
    cursor.write_text("00000000-1")
    with poller():
        example.wait_alert(first)
    with poller("wrong") as process:
        assert process.wait(TIMEOUT_S) == 1
        example.wait_note("401")


def test_the_poller_gets_alerts_that_cannot_be_stored(gateway, chest, example, faults, tmp_path):
    token, cursor = gateway.token("viewer"), tmp_path / "cursor"
    cursor.write_text(gateway.start().get("changes", after="now")["next"])
    faults.fail_writes()
    first = pause(gateway, chest)
    gateway.wait_alert(kind="storage")
    with example.running("poller.py", f"http://{gateway.address}", cursor, PACEGATE_TOKEN=token):
        example.wait_note("cannot store")
        example.wait_alert(first)
        example.wait_alert(pause(gateway, chest))
        assert example.alerts().count(first) == 1


def test_the_subscriber_believes_only_the_topic_and_outlives_nonsense(broker, subscriber, example):
    send = subscriber.client.publish
    send("pacegate/a/status", '{"online": true}', 1, True)
    with example.running("subscriber.py", broker.url, "clinic"):
        example.wait_note("a is online")
        for subject, payload in [("status", "[]"), ("status", "{}"), ("alerts/red/chest", "7"),
                                 ("alerts/red/chest", '{"gateway": "b"}')]:
            send(f"pacegate/a/{subject}", payload, 1)
        example.wait_alert({"gateway": "a"})


def test_the_subscriber_is_told_of_a_death_in_a_session_that_it_missed(broker, subscriber, example):
    sent = subscriber.client.publish("pacegate/a/status", '{"online": true, "session": "old"}',
                                     1, True)
    wait_for(sent.is_published, "the broker's confirmation")
    with example.running("subscriber.py", broker.url, "clinic") as process:
        example.wait_note("a is online")
        process.send_signal(signal.SIGSTOP)
        broker.stop()
        broker.start()
        will = {"online": False, "session": "new"}
        later = broker.subscribe()
        later.client.publish("pacegate/a/status", json.dumps(will), 1, True)
        later.wait_status(**will)
        process.send_signal(signal.SIGCONT)
        example.wait_note("a is offline")


def test_the_subscriber_gets_what_came_while_it_was_away(gateway, chest, broker, example):
    gateway.start()
    with example.running("subscriber.py", broker.url, "clinic"):
        example.wait_note("home-17 is online")
        example.wait_alert(pause(gateway, chest))
    missed = pause(gateway, chest)
    wait_for(lambda: gateway.get("status")["outbox_count"] == 0, "an empty outbox")
    with example.running("subscriber.py", broker.url, "clinic"):
        example.wait_alert(missed)
        gateway.stop()
        example.wait_note("home-17 is offline")
