"""Many devices in real time, with the daemon on one core, and every sample read back."""
import os
import time

from common import CHANNELS, RATE_HZ, Figure, bench, paced, packets, signal

DEVICES = 200
LENGTH_S = 65  # so that each channel seals a block
PACKET_FRAMES = 10


def read_back(gateway, name, frames):
    """Whether every sample is stored, and whether that is so without a gap."""
    exact = joined = True
    for channel, sent in zip(CHANNELS, frames.T):
        segments = gateway.waveform(name, channel=channel)["segments"]
        exact &= [sample for segment in segments for sample in segment["samples"]] == sent.tolist()
        joined &= len(segments) == 1
    return exact, exact and joined


def measure():
    cores, count = sorted(os.sched_getaffinity(0)), LENGTH_S * RATE_HZ
    stride = (len(signal()) - count) // DEVICES
    parts = {f"d{i}": signal()[i * stride:][:count] for i in range(DEVICES)}
    with bench() as stand:
        stand.broker()
        scripts = {stand.device(name).master: packets(frames, PACKET_FRAMES)
                   for name, frames in parts.items()}
        stand.start(core=cores[0])
        for port in scripts:
            os.set_blocking(port, False)
        before_s, began_s = stand.cpu_s(), time.monotonic()
        period_s, late_s = PACKET_FRAMES / RATE_HZ, 0
        for number in paced(count // PACKET_FRAMES, period_s):
            late_s = max(late_s, time.monotonic() - began_s - (number + 1) * period_s)
            for port, script in scripts.items():
                try:
                    os.write(port, script[number])
                except BlockingIOError:
                    pass  # lost, as on a real line
        load = (stand.cpu_s() - before_s) / (time.monotonic() - began_s)
        resident_mb = stand.memory_mb()
        stand.gateway.restart()
        results = [read_back(stand.gateway, name, frames) for name, frames in parts.items()]
    exact, whole = map(sum, zip(*results))
    yield Figure("devices on one core, every sample stored and no gap", whole, "devices",
                 DEVICES, least=True)
    yield Figure("  every sample stored, gap or not", exact, "devices")
    # From 2 s on the daemon rightly takes the devices for cut off, and the run proves nothing.
    yield Figure("  the most that the devices themselves fell behind", late_s, "s")
    yield Figure("  CPU", 100 * load, "% of a core")
    yield Figure("  resident", resident_mb, "MB")
