"""The size of a database that holds all of mitdb: every file in the data folder, after a stop.

The reserve for a full disk holds no data and does not grow, so it is given on a line of its own."""
import sqlite3
from contextlib import closing

import numpy as np

from common import MITDB, MITDB_RATE_HZ, Figure, bench, mitdb_frames, packets
from simulated import STEP_S, Simulation, steps

TARGET_BITS = 4.6


def figures(name, gateway, sent_count):
    sizes = {file.name: file.stat().st_size for file in gateway.data_dir.iterdir()}
    reserve_bytes = sizes.pop("pacegate.db.reserve", 0)
    with closing(sqlite3.connect(gateway.data_dir / "pacegate.db")) as db:
        stored_count, = db.execute("SELECT (SELECT total(count) FROM blocks)"
                                   " + (SELECT total(count) FROM pieces)").fetchone()
    assert stored_count == sent_count, f"{stored_count} of {sent_count} samples are stored"
    bits = 8 * sum(sizes.values()) / sent_count
    found = [Figure(name, bits, "bits a sample", TARGET_BITS)]
    if reserve_bytes:
        found.append(Figure("  with the fixed reserve for a full disk",
                            bits + 8 * reserve_bytes / sent_count, "bits a sample"))
    return found


def imported():
    with bench() as stand:
        for header in MITDB:
            stand.gateway.cli("import", header, "--device", header.stem,
                              "--start", "2020-01-01T00:00:00Z").check_returncode()
        return figures(f"{len(MITDB)} records of mitdb, imported", stand.gateway,
                       sum(mitdb_frames(header).size for header in MITDB))


def streamed():
    size, sent_count = round(MITDB_RATE_HZ * STEP_S), 0
    with bench() as stand:
        simulation = Simulation(stand, stand.device(rate_hz=MITDB_RATE_HZ))
        rest = np.zeros((0, 2), int)
        for header in MITDB:
            frames = np.concatenate([rest, mitdb_frames(header)])
            whole = packets(frames, size)
            rest = frames[len(whole) * size:]
            simulation.play(steps(whole))
            sent_count += frames.size - rest.size
        stand.gateway.stop()
        return figures("the same through a port, with alerts (simulated time)", stand.gateway,
                       sent_count)


def measure():
    if not MITDB:
        print("SKIPPED size: it needs mitdb; set PACEGATE_DATA")
        return
    yield from imported()
    yield from streamed()
