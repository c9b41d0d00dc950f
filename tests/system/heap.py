"""How much the real daemon has allocated, by way of tests/faults/heap.c."""
import socket
import struct

from wfdb_files import BUILD, TIMEOUT_S

ANSWER = struct.Struct("q")


class Heap:
    """Make it before the gateway starts."""

    def __init__(self, gateway):
        self.near, self.far = socket.socketpair()
        self.near.settimeout(TIMEOUT_S)
        gateway.inherited.append(self.far.fileno())
        gateway.environment.update(
            LD_PRELOAD=str(BUILD / "tests/faults/heap.so"), HEAP_SOCKET=str(self.far.fileno()),
            # Or what a thread has freed and keeps at hand would count as allocated.
            GLIBC_TUNABLES="glibc.malloc.tcache_count=0")

    def used_bytes(self):
        self.near.send(b"?")
        return ANSWER.unpack(self.near.recv(ANSWER.size))[0]

    def close(self):
        self.near.close()
        self.far.close()
