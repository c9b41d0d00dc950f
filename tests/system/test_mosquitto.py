"""What deploy/mosquitto promises, on the real broker."""
import socket
import ssl
import subprocess

import pytest

from broker import HOST
from clinic_broker import ClinicBroker
from test_clinic import Example
from test_delivery import pauses, wait_all_delivered, wait_resolved, wait_trouble
from waiting import wait_for
from wfdb_files import TIMEOUT_S, run


@pytest.fixture
def clinic(tmp_path):
    made = ClinicBroker(tmp_path / "clinic")
    yield made
    made.close()


def test_a_gateway_writes_only_its_own_topics_and_the_clinic_only_reads(clinic):
    reader = clinic.connect(clinic.reader)
    one, other = (clinic.connect(clinic.issue("gateway", name)) for name in ("home-1", "home-10"))
    own = ["pacegate/home-1/status", "pacegate/home-1/alerts/red/chest"]
    reader.publish(*own, "pacegate/clinic:records/status", "pacegate/clinic:records/alerts/red/a")
    other.publish(*own, "pacegate/home-10/else", "pacegate-fleet/records/echo", "else")
    one.publish(*own, "pacegate/home-10/status", "pacegate/home-1/alerts/last")
    wait_for(lambda: "pacegate/home-1/alerts/last" in reader.topics(), "the last message")
    assert reader.topics() == own + ["pacegate/home-1/alerts/last"]
    # The confirmation comes after anything that the broker had for them.
    for each in (one, other):
        each.publish("else")
        assert each.topics() == []


def test_a_client_id_neither_throws_a_gateway_off_nor_wipes_a_queue(gateway, chest, clinic):
    clinic.connect(clinic.reader, "records").close()
    gateway.settings["mqtt"] = clinic.issue("gateway", "home-17")
    gateway.start()
    chest.send(pauses(1))
    wait_resolved(gateway, 1)
    wait_for(lambda: gateway.get("status")["outbox_count"] == 0, "an empty outbox")
    neighbour = clinic.issue("gateway", "home-18")
    for client_id in ("pacegate-home-17", "home-17", "records", "clinic:records"):
        clinic.connect(neighbour, client_id, lasting=False).close()
    reader = clinic.connect(clinic.reader, "records")
    chest.send(pauses(1))
    wait_resolved(gateway, 2)
    wait_all_delivered(gateway, reader)
    assert len({status["session"] for status in reader.statuses()}) == 1
    assert "no connection" not in gateway.log()


def test_an_absent_reader_misses_nothing_over_a_restart(clinic):
    clinic.connect(clinic.reader).close()
    topics = [f"pacegate/home-1/alerts/red/{number}" for number in range(1500)]
    home = clinic.issue("gateway", "home-1")
    for half in (topics[:300], topics[300:]):
        sender = clinic.connect(home)
        sender.publish(*half)
        sender.close()
        clinic.stop()
        clinic.start()
    reader = clinic.connect(clinic.reader)
    wait_for(lambda: len(reader.messages) >= len(topics), "all that waited")
    assert reader.topics() == topics


def test_nobody_comes_in_without_a_certificate(clinic):
    context = ssl.create_default_context(cafile=clinic.reader["ca_file"])
    with context.wrap_socket(socket.create_connection((HOST, clinic.port), TIMEOUT_S),
                             server_hostname=HOST) as connection:
        with pytest.raises(ssl.SSLError, match="certificate required"):
            connection.recv(1)


def test_a_revoked_gateway_is_shut_out_until_it_has_a_new_certificate(gateway, clinic, tmp_path):
    gateway.settings["mqtt"] = clinic.issue("gateway", "home-17")
    clinic.authority("revoke", "gateway", "home-17")
    clinic.stop()
    clinic.start()
    gateway.start()
    wait_trouble(gateway, "revoked")

    key, request = tmp_path / "own.key", tmp_path / "own.csr"
    subprocess.run(["openssl", "req", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256",
                    "-nodes", "-subj", "/CN=other", "-keyout", key, "-out", request], check=True)
    gateway.settings["mqtt"] = {**clinic.issue("gateway", "home-17", request), "key_file": key}
    gateway.reload()
    assert clinic.connect(clinic.reader).wait_status(online=True)["mqtt"]["warning"] is None


def test_a_certificate_under_which_alerts_would_vanish_is_refused(gateway, clinic):
    gateway.settings["mqtt"] = clinic.issue("gateway", "home-17")
    gateway.start()
    for wrong, words in [(clinic.issue("gateway", "Home-17"), "is for 'Home-17'"),
                         (clinic.reader, "a clinic's certificate")]:
        gateway.settings["mqtt"] = wrong
        assert "refused: [mqtt] cert_file" in gateway.try_reload()
        for flags in ([], ["--check"]):
            done = run("pacegated", "--config", gateway.config, *flags)
            assert done.returncode == 1 and words in done.stderr


def test_the_example_subscriber_logs_in_and_ignores_a_late_will(clinic, tmp_path):
    home = clinic.connect(clinic.issue("gateway", "home-1")).client
    files = {f"MQTT_{key.upper()}": str(value) for key, value in clinic.reader.items()}
    example = Example(tmp_path)
    home.publish("pacegate/home-1/status", '{"online": true, "session": "new"}', qos=1,
                 retain=True).wait_for_publish(TIMEOUT_S)
    with example.running("subscriber.py", clinic.url, "any", **files):
        example.wait_note("home-1 is online")
        home.publish("pacegate/home-1/status", '{"online": false, "session": "old"}')
        home.publish("pacegate/home-1/alerts/red/chest", "{}")
        example.wait_alert({"gateway": "home-1"})
        assert "offline" not in example.errors.read_text()


def test_the_authority_refuses_what_would_do_harm(clinic):
    before = (clinic.folder / "ca.key").read_bytes()
    for words in (["init"], ["gateway", "clinic:records"], ["gateway", "a/CN=b"], ["clinic", "#"],
                  ["broker", "a,DNS:b"], ["revoke", "gateway", "unknown"]):
        assert clinic.authority(*words, check=False).returncode == 1
    assert (clinic.folder / "ca.key").read_bytes() == before
