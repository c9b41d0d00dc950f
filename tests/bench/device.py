"""One device in real time, which prints each frame by itself, to a gateway without TLS and to one
with it."""
import os
import time

from common import RATE_HZ, Figure, bench, paced, packets, signal, visit

LENGTH_S = 62  # so that each channel seals a block
CORE_PERCENT = 1
RESIDENT_MB = 20


def measure():
    lines = packets(signal()[:LENGTH_S * RATE_HZ], 1)
    with bench() as plain, bench() as secure:
        stands = {"": plain, ", with HTTPS and MQTT over TLS": secure}
        ports = [stand.device().master for stand in stands.values()]
        plain.broker()
        secure.use_tls()
        for stand in stands.values():
            stand.start()
        before_s, began_s = [stand.cpu_s() for stand in stands.values()], time.monotonic()
        for number in paced(len(lines), 1 / RATE_HZ):
            for port in ports:
                os.write(port, lines[number])
        loads = [(stand.cpu_s() - cpu_s) / (time.monotonic() - began_s)
                 for stand, cpu_s in zip(stands.values(), before_s)]
        for (name, stand), load in zip(stands.items(), loads):
            assert stand.gateway.get("status")["mqtt"]["connected"]
            visit(stand.gateway)
            yield Figure(f"CPU{name}", 100 * load, "% of a core", CORE_PERCENT)
            yield Figure("  resident", stand.memory_mb(), "MB", RESIDENT_MB)
            yield Figure("  of which not shared files", stand.memory_mb("Anonymous"), "MB")
