"""A Mosquitto of the test's own on loopback, and subscribers to it."""
import json
import os
import pwd
import shutil
import socket
import subprocess
import threading

import paho.mqtt.client as mqtt

from waiting import matching, wait_for
from wfdb_files import TIMEOUT_S

HOST = "127.0.0.1"
MOSQUITTO = shutil.which("mosquitto") or "/usr/sbin/mosquitto"


def reserve_port():
    """Bound but not listening: it keeps a port from other tests, yet lets a server have it."""
    reservation = socket.socket()
    reservation.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    reservation.bind((HOST, 0))
    return reservation


class Broker:
    """It keeps retained messages and subscriptions over a stop and a start. Given a certificate
    as `served`, its `url` has TLS, and wants a client certificate from `client_ca_file`, if any."""

    def __init__(self, folder, login=None, served=None, client_ca_file=None):
        folder.mkdir()
        self.folder, self.login = folder, login
        self.process = None
        self.subscribers = []
        self.reservation = reserve_port()
        self.port = self.reservation.getsockname()[1]
        self.url = f"mqtt://{HOST}:{self.port}"
        access = "allow_anonymous true"
        if login:
            subprocess.run(["mosquitto_passwd", "-c", "-b", folder / "logins", *login], check=True)
            access = f"password_file {folder}/logins"
        self.tls_reservation = reserve_port()
        if served:
            self.tls_port = self.tls_reservation.getsockname()[1]
            self.url = f"mqtts://{HOST}:{self.tls_port}"
            access += (f"\nlistener {self.tls_port} {HOST}\n"
                       f"certfile {served.cert_file}\nkeyfile {served.key_file}")
        if client_ca_file:
            access += f"\ncafile {client_ca_file}\nrequire_certificate true"
        (folder / "mosquitto.conf").write_text(
            f"listener {self.port} {HOST}\n{access}\nuser {pwd.getpwuid(os.getuid()).pw_name}\n"
            f"persistence true\npersistence_location {folder}/\nset_tcp_nodelay true\n")
        self.start()

    def start(self):
        log = self.folder / "log"
        with log.open("w") as output:
            self.process = subprocess.Popen([MOSQUITTO, "-c", self.folder / "mosquitto.conf"],
                                            stdout=output, stderr=output)
        wait_for(lambda: " running\n" in log.read_text() or self.process.poll(), "the broker")
        assert self.process.poll() is None, log.read_text()

    def stop(self):
        self.process.terminate()
        self.process.wait(TIMEOUT_S)

    def subscribe(self):
        self.subscribers.append(Subscriber(self, f"subscriber-{len(self.subscribers)}"))
        return self.subscribers[-1]

    def close(self):
        for subscriber in self.subscribers:
            subscriber.close()
        self.process.kill()
        self.process.wait()
        self.reservation.close()
        self.tls_reservation.close()


class Subscriber:
    """Collects all of Pacegate's topics. Its session is lasting, so it misses nothing."""

    def __init__(self, broker, name):
        self.messages = []
        subscribed = threading.Event()
        self.client = mqtt.Client(name, clean_session=False)
        if broker.login:
            self.client.username_pw_set(*broker.login)
        self.client.reconnect_delay_set(0.1, 0.1)
        self.client.on_message = lambda client, _, message: self.messages.append(message)
        self.client.on_subscribe = lambda *_: subscribed.set()
        self.client.connect(HOST, broker.port)
        self.client.subscribe("pacegate/#", qos=1)
        self.client.loop_start()
        assert subscribed.wait(TIMEOUT_S)

    def on(self, topic):
        """The messages so far whose topic fits the filter, as they came."""
        return [each for each in self.messages if mqtt.topic_matches_sub(topic, each.topic)]

    def alerts(self, **fields):
        """Each revision of each alert with these fields, once, in order of first arrival."""
        payloads = dict.fromkeys(each.payload for each in self.on("pacegate/+/alerts/#"))
        return matching(map(json.loads, payloads), **fields)

    def statuses(self):
        return [json.loads(each.payload) for each in self.on("pacegate/+/status")]

    def wait_alert(self, **fields):
        return wait_for(lambda: self.alerts(**fields), f"an alert over MQTT with {fields}")[0]

    def wait_status(self, **fields):
        """Waits until the latest status has these fields."""
        return wait_for(lambda: matching(self.statuses()[-1:], **fields),
                        f"a status over MQTT with {fields}")[0]

    def close(self):
        self.client.disconnect()
        self.client.loop_stop()
