#!/usr/bin/env python3
"""Takes every gateway's alerts from a broker, with those sent while it was away. Needs paho-mqtt 1.

    subscriber.py mqtt[s]://HOST[:PORT] CLIENT_ID

It uses any of MQTT_USERNAME, MQTT_PASSWORD, MQTT_CA_FILE, MQTT_CERT_FILE and MQTT_KEY_FILE.
"""
import json
import os
import sys
from typing import Any
from urllib.parse import urlsplit

import paho.mqtt.client as mqtt

PORTS = {"mqtt": 1883, "mqtts": 8883}
# At QoS 0 statuses are not kept for an absent subscriber, where they would crowd the alerts out.
TOPICS = [("pacegate/+/alerts/#", 1), ("pacegate/+/status", 0)]
# Of each gateway's last online status.
sessions: dict[str, str | None] = {}


def handle(alert: dict[str, Any]) -> None:
    """Put your own code here. A repeat has no higher revision and no later `updated`."""
    print(json.dumps(alert), flush=True)


def handle_status(gateway: str, online: bool) -> None:
    """A gateway that is offline cannot raise an alert, so someone should be told."""
    print(f"{gateway} is {'online' if online else 'offline'}", file=sys.stderr)


def on_connect(client: mqtt.Client, _context: None, _flags: object, code: int) -> None:
    if code != mqtt.CONNACK_ACCEPTED:
        sys.exit(mqtt.connack_string(code))
    client.subscribe(TOPICS)


def on_message(_client: mqtt.Client, _context: None, message: mqtt.MQTTMessage) -> None:
    """The broker is told of the message's arrival only when this has returned."""
    _, gateway, subject, *_ = message.topic.split("/")
    try:
        body = json.loads(message.payload)
    except ValueError:
        body = None
    if not isinstance(body, dict) or (subject == "status" and "online" not in body):
        print(f"{message.topic}: not understood", file=sys.stderr)
        return
    if subject != "status":
        # The broker vouches for the topic alone.
        handle({**body, "gateway": gateway})
        return
    session = body.get("session")
    if body["online"]:
        sessions[gateway] = session
    # An earlier session's will can come late. A retained one may be of a later, unheard session.
    if message.retain or session is None or sessions.get(gateway, session) == session:
        handle_status(gateway, body["online"])


def main(url: str, client_id: str) -> None:
    broker = urlsplit(url)
    # With a lasting session, the broker keeps what comes for this id while it is away.
    client = mqtt.Client(client_id, clean_session=False)
    if broker.scheme == "mqtts":
        client.tls_set(*(os.environ.get(f"MQTT_{name}_FILE") for name in ("CA", "CERT", "KEY")))
    if "MQTT_USERNAME" in os.environ:
        client.username_pw_set(os.environ["MQTT_USERNAME"], os.environ.get("MQTT_PASSWORD"))
    client.on_connect, client.on_message = on_connect, on_message
    client.connect(broker.hostname, broker.port or PORTS[broker.scheme])
    client.loop_forever()


if __name__ == "__main__":
    if len(sys.argv) != 3 or urlsplit(sys.argv[1]).scheme not in PORTS:
        sys.exit(__doc__)
    main(sys.argv[1], sys.argv[2])
