"""A device's side of the link's channel. It follows docs/link.md and shares no code with the C."""
import hmac
import os
import struct
import zlib

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import ChaCha20Poly1305
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.hkdf import HKDFExpand

HELLO, OFFER, CONFIRM, IDENTITY, DATA = (bytes([number]) for number in range(1, 6))
VERSION = 1


def derive(key, purpose, given):
    return HKDFExpand(SHA256(), 32, b"pacegate link" + purpose + given).derive(key)


def counted(text):
    return bytes([len(text)]) + text.encode()


def frame(content):
    pieces = (content + struct.pack("<I", zlib.crc32(content))).split(b"\0")
    return b"\0" + b"".join(bytes([len(piece) + 1]) + piece for piece in pieces) + b"\0"


def unframe(coded):
    """The content of what stood between two zeros; empty when it is damaged."""
    pieces = []
    while coded:
        if coded[0] > len(coded):
            return b""
        pieces.append(coded[1:coded[0]])
        coded = coded[coded[0]:]
    whole = b"\0".join(pieces)
    return whole[:-4] if whole[-4:] == struct.pack("<I", zlib.crc32(whole[:-4])) else b""


class Channel:
    """Gives its frames to `write`. It has no clock, so keep-alives are the caller's: send(b"")."""

    def __init__(self, key, write, model="PG-1", serial="A0001", capabilities=0):
        self.key, self.write = key, write
        self.identity = struct.pack("<I", capabilities) + counted(model) + counted(serial)
        self.versions, self.nonce = bytes([VERSION, VERSION]), os.urandom(16)
        self.rest, self.sessions = b"", 0

    def feed(self, data):
        """Returns the messages that these bytes complete."""
        *pieces, self.rest = (self.rest + data).split(b"\0")
        return [message for piece in pieces if (message := self.take(unframe(piece)))]

    def proof(self, kind, terms):
        return kind + terms + derive(self.key, kind, terms)[:16]

    def take(self, content):
        kind, own = content[:1], self.versions + self.nonce
        if kind == HELLO and len(content) == 19:
            self.write(frame(self.proof(OFFER, content[1:] + own)))
        elif kind == CONFIRM and len(content) == 53:
            terms = content[1:19] + own
            if hmac.compare_digest(content, self.proof(CONFIRM, terms)) \
                    and terms[0] <= VERSION <= terms[1]:
                self.begin(terms)
        elif kind == DATA and len(content) >= 21 and self.sessions:
            return self.open(content)

    def begin(self, terms):
        self.sealer = ChaCha20Poly1305(derive(self.key, b"D", terms))
        self.opener = ChaCha20Poly1305(derive(self.key, b"G", terms))
        self.nonce, self.number, self.taken = os.urandom(16), 0, -1
        self.sessions += 1
        self.send(self.identity, IDENTITY)

    def open(self, content):
        number = int.from_bytes(content[1:5], "little")
        if number <= self.taken:
            return None
        try:
            message = self.opener.decrypt(bytes(8) + content[1:5], content[5:], content[:5])
        except InvalidTag:
            return None
        self.taken = number
        return message

    def send(self, message, kind=DATA):
        header = kind + struct.pack("<I", self.number)
        self.number += 1
        self.write(frame(header + self.sealer.encrypt(bytes(8) + header[1:], message, header)))
