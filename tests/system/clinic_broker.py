"""Mosquitto on the files of deploy/mosquitto, with only their paths and the port changed."""
import os
import pwd
import ssl
import subprocess
import threading
from pathlib import Path

import paho.mqtt.client as mqtt

from broker import HOST, Broker, Subscriber, reserve_port
from wfdb_files import TIMEOUT_S

SHIPPED = Path(__file__).parents[2] / "deploy/mosquitto"


class ClinicBroker(Broker):
    def __init__(self, folder):
        self.folder, self.subscribers = folder, []
        self.reservation = self.tls_reservation = reserve_port()
        self.port = self.reservation.getsockname()[1]
        self.url = f"mqtts://{HOST}:{self.port}"
        self.authority("init")
        self.authority("broker", "localhost", HOST)
        self.reader = self.issue("clinic", "records")
        shipped = (SHIPPED / "pacegate.conf").read_text()
        (folder / "mosquitto.conf").write_text(
            f"user {pwd.getpwuid(os.getuid()).pw_name}\npersistence_location {folder}/\n"
            + shipped.replace("listener 8883", f"listener {self.port} {HOST}")
            .replace("/etc/mosquitto/pacegate", f"{folder}/broker"))
        self.start()

    def authority(self, *words, check=True):
        return subprocess.run([SHIPPED / "authority.sh", self.folder, *words], check=check,
                              stdout=subprocess.PIPE, text=True, timeout=TIMEOUT_S)

    def issue(self, role, name, *request):
        """The keys of [mqtt] for a new certificate."""
        cert_file = Path(self.authority(role, name, *request).stdout.strip())
        return {"url": self.url, "ca_file": self.folder / "broker/ca.crt", "cert_file": cert_file,
                "key_file": cert_file.with_suffix(".key")}

    def connect(self, settings, client_id="any", lasting=True):
        self.subscribers.append(Holder(self, settings, client_id, lasting))
        return self.subscribers[-1]


class Holder(Subscriber):
    """A client with a certificate, which subscribes to all there is."""

    def __init__(self, broker, settings, client_id, lasting):
        self.messages = []
        subscribed = threading.Event()
        self.client = mqtt.Client(client_id, clean_session=not lasting)
        context = ssl.create_default_context(cafile=settings["ca_file"])
        context.load_cert_chain(settings["cert_file"], settings["key_file"])
        self.client.tls_set_context(context)
        self.client.on_message = lambda client, _, message: self.messages.append(message)
        self.client.on_subscribe = lambda *_: subscribed.set()
        self.client.connect(HOST, broker.port)
        self.client.subscribe([("#", 1), ("$SYS/#", 1)])
        self.client.loop_start()
        assert subscribed.wait(TIMEOUT_S)

    def publish(self, *topics):
        """Returns when the broker has confirmed them all."""
        for sent in [self.client.publish(topic, "{}", qos=1) for topic in topics]:
            sent.wait_for_publish(TIMEOUT_S)
            assert sent.is_published()

    def topics(self):
        return [message.topic for message in self.messages]
