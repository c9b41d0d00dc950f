"""MQTT over TLS: what is verified, how a refusal is named, and renewal."""
import shutil
import socket
import ssl

import pytest

from certificates import EXPIRED, NOT_YET_VALID, Authority
from test_delivery import pauses, wait_all_delivered, wait_resolved, wait_trouble
from wfdb_files import TIMEOUT_S, run


@pytest.fixture
def authority(tmp_path):
    return Authority(tmp_path / "ca")


@pytest.fixture
def secure(gateway, add_broker, authority):
    """secure() starts a broker that wants a client certificate, and gives the gateway one."""
    def start(served=None, client=None):
        broker = add_broker(served=served or authority.server(), client_ca_file=authority.ca_file)
        gateway.settings["mqtt"].update((client or authority.client("home-17")).settings(),
                                        ca_file=authority.ca_file)
        return broker
    return start


@pytest.mark.parametrize("host", ["127.0.0.1", "localhost"])
def test_alerts_go_over_tls_through_an_intermediate_authority(gateway, chest, secure, authority,
                                                              tmp_path, host):
    lower = Authority(tmp_path / "lower", "Lower", parent=authority)
    broker = secure(lower.server(hosts=[host]), lower.client("home-17"))
    gateway.settings["mqtt"]["url"] = f"mqtts://{host}:{broker.tls_port}"
    subscriber = broker.subscribe()
    gateway.start()
    chest.send(pauses(10))
    wait_resolved(gateway, 10)
    wait_all_delivered(gateway, subscriber)
    mqtt = gateway.get("status")["mqtt"]
    assert (mqtt["broker"], mqtt["warning"]) == (f"{host}:{broker.tls_port}", None)
    # Mosquitto calls MQTT 3.1.1 p2.
    assert "as pacegate-home-17 (p2," in (broker.folder / "log").read_text()


def stranger(authority):
    return Authority(authority.folder / "stranger", "Stranger")


REFUSALS = {
    "broker's certificate expired": lambda ca: (ca.server(days=EXPIRED), None),
    "clock, which says": lambda ca: (ca.server(days=NOT_YET_VALID), None),
    "another name than 127.0.0.1": lambda ca: (ca.server(hosts=["localhost", "127.0.0.2"]), None),
    "unknown authority": lambda ca: (stranger(ca).server(), None),
    "client certificate expired": lambda ca: (None, ca.client("home-17", days=EXPIRED)),
    "authority of the client certificate": lambda ca: (None, stranger(ca).client("home-17")),
}


@pytest.mark.parametrize("words", REFUSALS)
def test_a_refusal_is_named(gateway, secure, authority, words):
    broker = secure(*REFUSALS[words](authority))
    gateway.start()
    wait_trouble(gateway, words)
    assert words in gateway.log()
    assert "home-17" not in (broker.folder / "log").read_text()


def test_a_host_name_is_verified_too(gateway, secure, authority):
    broker = secure(authority.server(hosts=["127.0.0.1", "clinic.example"]))
    gateway.settings["mqtt"]["url"] = f"mqtts://localhost:{broker.tls_port}"
    gateway.start()
    wait_trouble(gateway, "another name than localhost")


def test_without_ca_file_the_systems_authorities_decide(gateway, secure, authority):
    subscriber = secure().subscribe()
    del gateway.settings["mqtt"]["ca_file"]
    gateway.start()
    wait_trouble(gateway, "unknown authority")
    gateway.environment["SSL_CERT_FILE"] = str(authority.ca_file)
    gateway.restart()
    subscriber.wait_status(online=True)


def test_a_missing_client_certificate_and_a_wrong_scheme_are_named(gateway, secure, authority):
    broker = secure()
    gateway.settings["mqtt"] = {"url": broker.url, "ca_file": authority.ca_file}
    gateway.start()
    wait_trouble(gateway, "wants a client certificate")
    for scheme, port, words in [("mqtts", broker.port, "use mqtt://"),
                                ("mqtt", broker.tls_port, "use mqtts://")]:
        gateway.settings["mqtt"] = {"url": f"{scheme}://127.0.0.1:{port}"}
        gateway.reload()
        wait_trouble(gateway, words)


def test_the_broker_is_told_the_name_that_was_asked_for(gateway, authority):
    names = []
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(*authority.server()[:2])
    context.sni_callback = lambda _, name, __: names.append(name)
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(TIMEOUT_S)
        port = server.getsockname()[1]
        gateway.settings["mqtt"] = {"url": f"mqtts://localhost:{port}, mqtts://127.0.0.1:{port}",
                                    "ca_file": authority.ca_file}
        gateway.start()
        for _ in range(2):
            context.wrap_socket(server.accept()[0], server_side=True).close()
    assert names == ["localhost", None]


def test_a_reload_renews_the_certificate_and_refuses_half_a_renewal(gateway, chest, secure,
                                                                    authority):
    broker = secure(client=authority.client("home-17", days=EXPIRED))
    subscriber = broker.subscribe()
    gateway.start()
    chest.send(pauses(1))
    wait_resolved(gateway, 1)
    wait_trouble(gateway, "expired")
    former_end = gateway.get("status")["mqtt"]["certificate_expires"]

    own = authority.client("home-17")
    gateway.reload()
    wait_all_delivered(gateway, subscriber)
    first = subscriber.wait_status(online=True)
    assert first["mqtt"]["certificate_expires"] > first["time"] > former_end

    gateway.reload()
    chest.send(pauses(1))
    wait_resolved(gateway, 2)
    wait_all_delivered(gateway, subscriber)
    assert {status["session"] for status in subscriber.statuses()} == {first["session"]}

    shutil.copy(authority.client("next").cert_file, own.cert_file)
    assert "does not match" in gateway.try_reload()
    broker.stop()
    broker.start()
    chest.send(pauses(1))
    wait_resolved(gateway, 3)
    wait_all_delivered(gateway, subscriber)


def test_check_reads_the_files(gateway, authority):
    gateway.settings["mqtt"] = {"url": "mqtts://broker.example", "ca_file": "absent.crt"}
    gateway.write_settings()
    done = run("pacegated", "--config", gateway.config, "--check")
    assert done.returncode == 1 and "absent.crt cannot be read" in done.stderr


def test_a_certificate_with_another_name_works_but_is_remarked_on(gateway, secure, authority):
    subscriber = secure(client=authority.client("thing-4711")).subscribe()
    gateway.start()
    assert "'thing-4711'" in subscriber.wait_status(online=True)["mqtt"]["warning"]
    assert "'thing-4711'" in gateway.log()
    assert "'thing-4711'" in run("pacegated", "--config", gateway.config, "--check").stderr
