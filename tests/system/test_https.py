"""The API over TLS: client certificates, renewal, and what is said of bad files."""
import http.client
import ssl
import subprocess
from datetime import datetime, timezone

import pytest
from cryptography import x509

from browser import Browser, start_chromium
from certificates import EXPIRED, NOT_YET_VALID, Authority
from ecg import sinus
from event_stream import EventStream
from wfdb_files import TIMEOUT_S, run

VERSIONS = [ssl.TLSVersion.TLSv1_2, ssl.TLSVersion.TLSv1_3]


@pytest.fixture
def authority(gateway, tmp_path):
    """It has issued the gateway's certificate, and the test's requests trust it."""
    made = Authority(tmp_path / "authority")
    gateway.settings["api"].update(made.server().settings())
    gateway.tls = made.context()
    return made


def require_clients(gateway, authority):
    gateway.settings["api"]["client_ca_file"] = authority.ca_file
    gateway.tls = authority.context(authority.client())


def check(gateway):
    gateway.write_settings()
    return run("pacegated", "--config", gateway.config, "--check")


def served_serial(gateway):
    connection = gateway.connect()
    connection.connect()
    with connection.sock as sock:
        return x509.load_der_x509_certificate(sock.getpeercert(True)).serial_number


def answers(connection):
    try:
        connection.request("GET", "/healthz")
        return connection.getresponse().read() == b'{"ok":true}'
    except (OSError, http.client.HTTPException):
        return False


def test_only_tls_from_version_1_2_is_spoken(gateway, authority):
    gateway.start()
    for version in VERSIONS:
        gateway.tls.minimum_version = gateway.tls.maximum_version = version
        status = gateway.get("status")
    assert status["listen"] == f"https://{gateway.address}"
    assert (status["tls"]["enabled"], status["tls"]["trouble"]) == (True, None)
    assert not answers(http.client.HTTPConnection(gateway.address, timeout=TIMEOUT_S))

    gateway.tls = authority.context()
    gateway.tls.set_ciphers("ALL:@SECLEVEL=0")
    with pytest.warns(DeprecationWarning):
        gateway.tls.minimum_version = gateway.tls.maximum_version = ssl.TLSVersion.TLSv1_1
    # Any other error would mean that this end did not even try.
    with pytest.raises((ssl.SSLEOFError, ssl.SSLZeroReturnError, ConnectionError)):
        served_serial(gateway)


def test_a_client_needs_a_good_certificate_and_a_token(gateway, authority, tmp_path):
    require_clients(gateway, authority)
    gateway.start()
    ward = Authority(tmp_path / "ward", "Ward", parent=authority)
    refused = [None, Authority(tmp_path / "namesake").client(),
               Authority(tmp_path / "other", "Other").client(),
               authority.client("old", EXPIRED), authority.client("early", NOT_YET_VALID),
               authority.server("another-gateway")]
    for version in VERSIONS:
        for client in [*refused, authority.client(), ward.client()]:
            gateway.tls = authority.context(client)
            gateway.tls.maximum_version = version
            assert answers(gateway.connect()) == (client not in refused), (version, client)
    assert gateway.request("GET", "status", None).status == 401
    assert gateway.get("status")["tls"]["client_certificates"]
    assert "refused a client: it showed no certificate" in gateway.log()
    done = gateway.cli("status")
    assert done.returncode == 0 and f"https://{gateway.address}" in done.stdout


def test_renewal_breaks_neither_the_signal_nor_a_stream(gateway, authority, chest, tmp_path):
    require_clients(gateway, authority)
    sent = sinus(4)
    stream = EventStream(gateway.start(), "signal=chest")
    chest.send(sent[:500])
    renewed = Authority(tmp_path / "middle", "Middle", parent=authority).server()
    for name, file in renewed.settings().items():
        gateway.settings["api"][name].write_bytes(file.read_bytes())
    gateway.reload()
    assert served_serial(gateway) == renewed.serial
    chest.send(sent[500:])
    stream.read_until(lambda: stream.samples() == sent)
    stream.close()


def spoil(authority, fault):
    """Puts bad files in place of the gateway's. Returns the one at fault."""
    issued = authority.server(days={"expired": EXPIRED, "not valid until": NOT_YET_VALID}.get(
        fault, (-1, 365)))
    pem = issued.cert_file.read_text()
    if fault == "No such file":
        issued.key_file.unlink()
        return issued.key_file
    if fault in ("does not match", "no private key"):
        other = authority.server("other")
        source = other.key_file if fault == "does not match" else other.cert_file
        issued.key_file.write_bytes(source.read_bytes())
        return issued.key_file
    contents = {"no certificate": b"", "damaged": pem[:200].encode(),
                "not PEM": ssl.PEM_cert_to_DER_cert(pem)}
    issued.cert_file.write_bytes(contents.get(fault, pem.encode()))
    return issued.cert_file


def test_a_bad_file_is_named_and_the_old_certificate_stays(gateway, authority):
    serial = served_serial(gateway.start())
    for fault in ["No such file", "does not match", "no private key", "no certificate", "damaged",
                  "not PEM", "expired", "not valid until"]:
        file = str(spoil(authority, fault))
        done, verdict = check(gateway), gateway.try_reload()
        assert (done.returncode, done.stdout) == (1, "") and verdict.startswith("reload refused")
        assert all(fault in words and file in words for words in (done.stderr, verdict))
        assert served_serial(gateway) == serial
        assert gateway.cli("status").returncode == 0


@pytest.mark.parametrize("change, words", [
    ({"key_file": None}, "key_file: is needed with cert_file"),
    ({"cert_file": None}, "key_file: needs cert_file"),
    ({"cert_file": None, "key_file": None, "client_ca_file": "ca"}, "client_ca_file: needs cert"),
    ({"client_ca_file": "absent.crt"}, "absent.crt cannot be read"),
    ({"client_ca_file": "."}, "is not a file"),
    ({"cert_file": None, "key_file": None, "listen": "0.0.0.0"}, "Set cert_file and key_file"),
    ({"cert_file": None, "key_file": None, "listen": "0.0.0.0", "behind_proxy": "on"}, ""),
    ({"listen": "[::]:8470"}, ""),
])
def test_check_judges_the_keys_together(gateway, authority, change, words):
    keys = {**gateway.settings["api"], **change}
    gateway.settings["api"] = {key: value for key, value in keys.items() if value}
    done = check(gateway)
    assert done.returncode == bool(words) and words in done.stderr


def test_a_certificate_near_its_end_is_told_of_until_it_is_renewed(gateway, authority):
    authority.server(days=(-80, 10))
    done = check(gateway)
    assert done.returncode == 0 and "expires soon" in done.stderr
    tls = gateway.start().get("status")["tls"]
    assert (datetime.fromisoformat(tls["expires"]) - datetime.now(timezone.utc)).days == 9
    assert "expires soon" in tls["trouble"] and f"warning: {tls['trouble']}" in gateway.log()
    assert tls["trouble"] in gateway.cli("status").stdout
    authority.server()
    gateway.reload()
    assert gateway.get("status")["tls"]["trouble"] is None


@pytest.mark.parametrize("fault", ["expired", "not valid until"])
def test_a_certificate_out_of_date_hinders_neither_start_nor_reload(gateway, authority, fault):
    spoil(authority, fault)
    gateway.start().reload()
    assert fault in gateway.log() and fault in gateway.cli("status").stdout


def test_a_reload_that_asks_more_of_clients_ends_their_connections(gateway, tmp_path):
    authority = Authority(tmp_path / "authority")
    plain = gateway.start().connect()
    assert answers(plain) and gateway.get("status")["tls"] == {
        "enabled": False, "client_certificates": False, "expires": None, "trouble": None}
    gateway.settings["api"].update(authority.server().settings())
    gateway.reload()
    gateway.tls = authority.context()
    nameless = gateway.connect()
    assert answers(nameless) and not answers(plain)
    require_clients(gateway, authority)
    gateway.reload()
    assert answers(gateway.connect()) and not answers(nameless)


def install(home, authority, client):
    """As docs/security.md tells a person to."""
    store, bundle = home / ".pki/nssdb", home / "client.p12"
    store.mkdir(parents=True)
    for command in [
            ["openssl", "pkcs12", "-export", "-in", client.cert_file, "-inkey", client.key_file,
             "-out", bundle, "-passout", "pass:"],
            ["certutil", "-d", f"sql:{store}", "-N", "--empty-password"],
            ["certutil", "-d", f"sql:{store}", "-A", "-n", "ca", "-t", "C,,", "-i",
             authority.ca_file],
            ["pk12util", "-d", f"sql:{store}", "-i", bundle, "-W", ""]]:
        subprocess.run(command, check=True, capture_output=True, timeout=TIMEOUT_S)


def test_the_dashboard_works_with_a_client_certificate(gateway, authority, chest, tmp_path):
    require_clients(gateway, authority)
    install(tmp_path, authority, authority.client("ana"))
    gateway.start()
    # In place of the person who picks the certificate.
    pick = {f"https://{gateway.address},*": {"setting": {"filters": [{}]}}}
    with start_chromium(tmp_path, {
            "profile.content_settings.exceptions.auto_select_certificate": pick}) as driver:
        browser = Browser(driver, gateway, tmp_path / "downloads")
        browser.open("alerts")
        browser.wait_text("No alert is open")
        authority.server()
        gateway.reload()
        chest.send(sinus(5))
        gateway.symptom("chest")
        browser.wait_text("Symptom")
        browser.close()
