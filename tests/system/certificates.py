"""A certificate authority for tests. Keys are P-256, which takes no time to make.

    authority = Authority(tmp_path / "ca")
    served = authority.server()                         # for localhost, 127.0.0.1 and ::1
    stale = authority.server("stale", days=EXPIRED)
    elsewhere = authority.server("elsewhere", hosts=["clinic.example"])
    context = authority.context(authority.client("home-17"))
"""
import ipaddress
import ssl
from collections import namedtuple
from datetime import datetime, timedelta, timezone

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

# The first and the last day of a certificate's life, counted from now.
VALID = (-1, 365)
EXPIRED = (-30, -1)
NOT_YET_VALID = (1, 365)
LOOPBACK = ("localhost", "127.0.0.1", "::1")


class Issued(namedtuple("Issued", "cert_file key_file serial")):
    def settings(self):
        """As the keys of [api] and [mqtt]."""
        return {"cert_file": self.cert_file, "key_file": self.key_file}


def host_name(host):
    try:
        return x509.IPAddress(ipaddress.ip_address(host))
    except ValueError:
        return x509.DNSName(host)


class Authority:
    """Its certificate is `ca_file`. With a `parent` it is an intermediate one, and puts its own
    certificate after each that it issues."""

    def __init__(self, folder, name="Test authority", days=VALID, parent=None):
        folder.mkdir(parents=True, exist_ok=True)
        self.folder, self.ca_file = folder, folder / "ca.crt"
        self.key = ec.generate_private_key(ec.SECP256R1())
        self.name = x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, name)])
        pem, _ = (parent or self).sign(name, self.key, days, [], is_authority=True)
        self.ca_file.write_bytes(pem)
        self.chain = pem + parent.chain if parent else b""

    def sign(self, name, key, days, extensions, is_authority=False):
        first, last = (datetime.now(timezone.utc) + timedelta(days=day) for day in days)
        serial = x509.random_serial_number()
        builder = x509.CertificateBuilder(
            self.name, x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, name)]), key.public_key(),
            serial).not_valid_before(first).not_valid_after(last)
        builder = builder.add_extension(x509.BasicConstraints(is_authority, None), critical=True)
        for extension in extensions:
            builder = builder.add_extension(extension, critical=False)
        signed = builder.sign(self.key, hashes.SHA256())
        return signed.public_bytes(serialization.Encoding.PEM), serial

    def issue(self, name, days, extensions):
        """Writes NAME.crt and NAME.key, over any that are there. Only its owner reads the key."""
        key = ec.generate_private_key(ec.SECP256R1())
        pem, serial = self.sign(name, key, days, extensions)
        issued = Issued(self.folder / f"{name}.crt", self.folder / f"{name}.key", serial)
        issued.cert_file.write_bytes(pem + self.chain)
        issued.key_file.touch(0o600)
        issued.key_file.write_bytes(key.private_bytes(
            serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8,
            serialization.NoEncryption()))
        return issued

    def server(self, name="server", hosts=LOOPBACK, days=VALID):
        return self.issue(name, days, [
            x509.SubjectAlternativeName([host_name(host) for host in hosts]),
            x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH])])

    def client(self, name="client", days=VALID):
        """`name` is its common name."""
        return self.issue(name, days, [x509.ExtendedKeyUsage([ExtendedKeyUsageOID.CLIENT_AUTH])])

    def context(self, client=None):
        """For a client that trusts this authority alone, and shows `client` when asked."""
        context = ssl.create_default_context(cafile=self.ca_file)
        if client:
            context.load_cert_chain(client.cert_file, client.key_file)
        return context
