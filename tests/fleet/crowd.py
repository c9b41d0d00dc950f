"""Simulated gateways, each on its own TLS connection with its own certificate. They send what a
daemon sends, when it would, but have no devices and no database."""
import json
import secrets
import selectors
import socket
import ssl
import time
from datetime import datetime, timedelta, timezone

import paho.mqtt.client as mqtt
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from broker import HOST

KEEPALIVE_S = 15
STATUS_S = 60
PEM = serialization.Encoding.PEM


def now_text():
    return datetime.now(timezone.utc).isoformat(timespec="milliseconds").replace("+00:00", "Z")


class Signer:
    """Signs with the key of authority.sh, which itself would take minutes over so many."""

    def __init__(self, folder):
        self.ca_file, self.scratch = folder / "broker/ca.crt", folder / "crowd.pem"
        self.name = x509.load_pem_x509_certificate(self.ca_file.read_bytes()).subject
        self.key = serialization.load_pem_private_key((folder / "ca.key").read_bytes(), None)

    def context(self, name):
        key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(timezone.utc)
        certificate = x509.CertificateBuilder(
            self.name, x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, name)]),
            key.public_key(), x509.random_serial_number(), now - timedelta(1), now + timedelta(1)
        ).sign(self.key, hashes.SHA256())
        self.scratch.write_bytes(certificate.public_bytes(PEM) + key.private_bytes(
            PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()))
        context = ssl.create_default_context(cafile=self.ca_file)
        context.load_cert_chain(self.scratch)
        return context


class Home:
    def __init__(self, name, context, port):
        self.name, self.session, self.unresolved = name, secrets.token_hex(8), {}
        self.last_status_at = self.status_due_at = time.time()
        self.client = mqtt.Client(f"pacegate-{name}")
        self.client.tls_set_context(context)
        self.client.will_set(f"pacegate/{name}/status",
                             json.dumps({"online": False, "session": self.session}), 1, True)
        self.client.connect(HOST, port, KEEPALIVE_S)
        self.client.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def send(self, subject, body, retain=False):
        self.client.publish(f"pacegate/{self.name}/{subject}", json.dumps(body), 1, retain)

    def send_status(self):
        self.last_status_at = time.time()
        self.status_due_at = self.last_status_at + STATUS_S
        listed = ("id", "device", "kind", "severity", "state", "revision", "started")
        self.send("status", {
            "online": True, "gateway": self.name, "version": "0.1.0", "time": now_text(),
            "unresolved_alerts": {"red": len(self.unresolved), "yellow": 0, "info": 0},
            "storage": {"ok": True, "size_bytes": 10**9, "queued_bytes": 0}, "outbox_count": 0,
            "started": now_text(), "uptime_s": 1, "listen": "127.0.0.1:8470",
            "devices": {"total": 1, "receiving": 1}, "device_states": {"chest": "receiving"},
            "mqtt": {"enabled": True, "connected": True, "trouble": None, "warning": None,
                     "broker": "broker.example:8883", "certificate_expires": now_text()},
            "session": self.session, "status_s": STATUS_S,
            "alerts": [{key: each[key] for key in listed} for each in self.unresolved.values()],
        }, retain=True)

    def next_revision(self, twice=False):
        """Resolves its alert, or else opens one. Returns the id and revision."""
        now = now_text()
        if self.unresolved:
            alert = {**self.unresolved.popitem()[1], "state": "resolved", "revision": 2,
                     "updated": now, "ended": now}
        else:
            alert_id = secrets.token_hex(8)
            alert = self.unresolved[alert_id] = {
                "id": alert_id, "gateway": self.name, "device": "chest", "kind": "pause",
                "severity": "red", "state": "open", "revision": 1, "started": now, "updated": now,
                "ended": None, "summary": "No beat for 6.0 s, and it goes on.",
                "strip": {"from": now, "to": now, "url": f"/api/v1/alerts/{alert_id}/strip"},
                "acknowledged": None, "acknowledged_by": None, "snoozed_until": None,
                "signal_quality": {"level": "good", "score": 0.98}, "reminder": 0}
        for _ in range(1 + twice):
            self.send("alerts/red/chest", alert)
        self.send_status()
        return alert["id"], alert["revision"]


class Crowd:
    """`homes` are those that are served. Call serve() often."""

    def __init__(self, broker):
        self.port, self.signer = broker.port, Signer(broker.folder)
        self.homes, self.selector, self.round_due_at = [], selectors.DefaultSelector(), 0

    def add(self, name):
        home = Home(name, self.signer.context(name), self.port)
        self.selector.register(home.client.socket(), selectors.EVENT_READ, home)
        self.homes.append(home)
        return home

    def abandon(self, home):
        """Its connection stays open, and nothing more is sent on it."""
        self.selector.unregister(home.client.socket())
        self.homes.remove(home)

    def serve(self, timeout_s):
        for key, _ in self.selector.select(timeout_s):
            assert key.data.client.loop_read() == mqtt.MQTT_ERR_SUCCESS, "a connection was lost"
        if time.time() < self.round_due_at:
            return
        self.round_due_at = time.time() + 0.25
        for home in self.homes:
            if time.time() >= home.status_due_at:
                home.send_status()
            if home.client.want_write():
                home.client.loop_write()
            home.client.loop_misc()
