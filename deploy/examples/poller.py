#!/usr/bin/env python3
"""Follows a gateway's alerts over REST, and goes on where it left off.

    PACEGATE_TOKEN=... poller.py http://127.0.0.1:8470 CURSOR_FILE

For https://, SSL_CERT_FILE may name the authority to trust, and PACEGATE_CERT_FILE and
PACEGATE_KEY_FILE a client certificate and its key.
"""
import json
import os
import ssl
import sys
import time
from http.client import HTTPException
from pathlib import Path
from typing import Any
from urllib.error import HTTPError
from urllib.parse import urlencode
from urllib.request import Request, urlopen

WAIT_S = 25
RETRY_S = 2

TLS = ssl.create_default_context()
if "PACEGATE_CERT_FILE" in os.environ:
    TLS.load_cert_chain(os.environ["PACEGATE_CERT_FILE"], os.environ.get("PACEGATE_KEY_FILE"))

# By id, what has been handled since the gateway's disk began to fail.
unstored: dict[str, dict[str, Any]] = {}


def handle(alert: dict[str, Any]) -> None:
    """Put your own code here. A repeat has no higher revision and no later `updated`."""
    print(json.dumps(alert), flush=True)


def get(url: str, route: str, **query: str | int) -> Any:
    request = Request(f"{url}/api/v1/{route}?{urlencode(query)}",
                      headers={"Authorization": f"Bearer {os.environ['PACEGATE_TOKEN']}"})
    with urlopen(request, timeout=2 * WAIT_S, context=TLS) as response:
        return json.load(response)


def catch_up(url: str) -> str:
    """Handles every alert as it is now. The cursor is taken first, so nothing falls between."""
    cursor: str = get(url, "changes", after="now")["next"]
    after = ""
    while after is not None:
        page = get(url, "alerts", after=after)
        for alert in page["items"]:
            handle(alert)
        after = page["next"]
    return cursor


def take_unstored(url: str) -> bool:
    """While the gateway's disk fails, new alerts are not among its changes. True if it does."""
    if get(url, "status")["storage"]["ok"]:
        unstored.clear()
        return False
    if not unstored:
        print(f"{url} cannot store", file=sys.stderr)
    for alert in reversed(get(url, "alerts", limit=1)["items"]):
        if unstored.get(alert["id"]) != alert:
            handle(alert)
            unstored[alert["id"]] = alert
    return True


def follow(url: str, cursor: str) -> str:
    wait_s = RETRY_S if take_unstored(url) else WAIT_S
    try:
        page = get(url, "changes", after=cursor, type="alert", wait=wait_s)
    except HTTPError as error:
        if error.code in (400, 410):  # the cursor is of another database, or too old
            return catch_up(url)
        raise
    for change in page["items"]:
        handle(change["alert"])
    return str(page["next"])


def save(cursor: str, file: Path) -> None:
    """Only once its alerts are handled, so that a crash repeats them and loses none."""
    draft = file.with_name(f"{file.name}.new")
    draft.write_text(cursor)
    draft.replace(file)


def main(url: str, file: Path) -> None:
    cursor = file.read_text() if file.exists() else ""
    while True:
        try:
            cursor = follow(url, cursor) if cursor else catch_up(url)
        except (OSError, HTTPException) as error:
            if isinstance(error, HTTPError) and error.code < 500:
                sys.exit(f"{url} refuses: {error}")
            print(f"{url} is out of reach: {error}", file=sys.stderr)
            time.sleep(RETRY_S)
        else:
            save(cursor, file)


if __name__ == "__main__":
    if len(sys.argv) != 3 or "PACEGATE_TOKEN" not in os.environ:
        sys.exit(__doc__)
    main(sys.argv[1].rstrip("/"), Path(sys.argv[2]))
