"""The API's clients during a fault run: a clinic that follows and acknowledges, and slow ones."""
import http.client
import socket
import threading

from gateway import BEGINNING

POLL_S = 0.25


class Clinic:
    """Keeps each revision that the API has shown as stored, whatever becomes of it afterwards."""

    def __init__(self, gateway):
        self.gateway, self.shown, self.cursor = gateway, [], {}
        self.refusals = []
        self.ending = threading.Event()
        self.thread = threading.Thread(target=self.follow, daemon=True)

    def poll(self):
        reply = self.gateway.request("GET", "changes", type="alert", **self.cursor)
        if 400 <= reply.status < 500:
            self.refusals.append(reply.body)
        if reply.status != 200:
            return
        alerts = [change["alert"] for change in reply.body["items"]]
        self.shown += alerts
        self.cursor = {"after": reply.body["next"]}
        if alerts and (reply := self.gateway.ack(alerts[-1])).status == 200:
            self.shown.append(reply.body)

    def follow(self):
        while not self.ending.wait(POLL_S):
            try:
                self.poll()
            except (OSError, http.client.HTTPException):
                continue  # the gateway was killed, or is not yet back

    def close(self):
        self.ending.set()
        if self.thread.is_alive():
            self.thread.join()


def slow_clients(gateway):
    """Connections that stop halfway through asking, or never read their answer."""
    headers = f"Host: {gateway.address}\r\nAuthorization: Bearer {gateway.token('clinician')}\r\n"
    requests = [
        "",
        "GET /api/v1/sta",
        f"POST /api/v1/devices/chest/symptom HTTP/1.1\r\n{headers}"
        "Content-Type: application/json\r\nContent-Length: 100\r\n\r\n{",
        f"GET /api/v1/devices/fast/waveform?from={BEGINNING} HTTP/1.1\r\n{headers}\r\n",
        f"GET /api/v1/stream?signal=all HTTP/1.1\r\n{headers}\r\n",
    ]
    host, port = gateway.address.split(":")
    connections = []
    for request in requests:
        connection = socket.socket()
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1)
        try:
            connection.connect((host, int(port)))
            connection.sendall(request.encode())
            connections.append(connection)
        except OSError:
            connection.close()  # the gateway is not yet back
    return connections
