#!/usr/bin/env python3
"""Prints RabbitMQ's definitions of who may do what. Each name is a certificate's common name.

    definitions.py clinic:READER... GATEWAY... >/etc/rabbitmq/definitions.json
"""
import json
import re
import sys
from typing import NamedTuple

EXCHANGE = r"^amq\.topic$"
READERS_QUEUES = r"^mqtt-subscription-fleet-"
NOTHING = "^$"
# RabbitMQ turns a topic's slashes into dots and back, so a dot in an id would split it.
NAME = re.compile(r"(clinic:)?[A-Za-z0-9][A-Za-z0-9_-]{0,62}")


class Rights(NamedTuple):
    resources: dict[str, str]
    topics: dict[str, str]


def clinic_rights() -> Rights:
    both = f"{EXCHANGE}|{READERS_QUEUES}"
    return Rights({"configure": READERS_QUEUES, "write": both, "read": both},
                  {"write": r"^pacegate-fleet\.", "read": r"^pacegate(-fleet)?\."})


def gateway_rights(name: str) -> Rights:
    return Rights({"configure": NOTHING, "write": EXCHANGE, "read": NOTHING},
                  {"write": rf"^pacegate\.{name}\.(status$|alerts\.)", "read": NOTHING})


def definitions(names: list[str]) -> dict[str, object]:
    logins = {name: clinic_rights() if ":" in name else gateway_rights(name) for name in names}
    return {
        "vhosts": [{"name": "/"}],
        # An empty hash matches no password.
        "users": [{"name": name, "password_hash": "", "tags": []} for name in logins],
        "permissions": [{"user": name, "vhost": "/", **rights.resources}
                        for name, rights in logins.items()],
        "topic_permissions": [{"user": name, "vhost": "/", "exchange": "amq.topic", **rights.topics}
                              for name, rights in logins.items()],
    }


def main(names: list[str]) -> int:
    if not names or names[0].startswith("-"):
        print(__doc__, file=sys.stderr)
        return 2
    for name in names:
        if not NAME.fullmatch(name):
            print(f"On RabbitMQ a name is letters, digits, '-' and '_', not {name!r}",
                  file=sys.stderr)
            return 2
    print(json.dumps(definitions(names), indent=1))
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
