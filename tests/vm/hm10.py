"""An HM-10 module: a serial port's bytes, over one characteristic in packets of 20."""
import contextlib
import os
import tty

from peripheral import Peripheral

PACKET_BYTES = 20
BYTES_PER_S = 960  # its UART's 9600 baud
TICK_MS = 100


class Hm10(Peripheral):
    """`oversized` has each write that a real module would have cut short."""

    def __init__(self, adapter, port):
        super().__init__(adapter, "HMSoft", "ffe0", TICK_MS)
        self.uart = os.open(port, os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK)
        tty.setraw(self.uart)
        self.oversized, self.linked = [], False
        self.add_service("ffe0")
        self.pipe = self.add_characteristic("ffe1", "read write-without-response notify",
                                            written=self.written)

    def written(self, value):
        if len(value) > PACKET_BYTES:
            self.oversized.append(value)
        os.write(self.uart, (b"" if self.linked else b"OK+CONN") + value[:PACKET_BYTES])
        self.linked = True

    def link_lost(self):
        if self.linked:
            os.write(self.uart, b"OK+LOST")
        self.linked = False

    def tick(self):
        """What the UART brings while nobody listens is lost."""
        with contextlib.suppress(BlockingIOError):
            data = os.read(self.uart, BYTES_PER_S * TICK_MS // 1000)
            for start in range(0, len(data) if self.pipe.subscribed else 0, PACKET_BYTES):
                self.pipe.notify(data[start:start + PACKET_BYTES])

    def close(self):
        super().close()
        os.close(self.uart)
