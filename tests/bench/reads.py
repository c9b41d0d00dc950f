"""How long a strip and an envelope take over REST, with some data and with ten times as much."""
import json
import random
import sqlite3
import statistics
import time
from contextlib import closing, contextmanager
from datetime import datetime, timezone
from urllib.parse import urlencode

from common import DAY_S, RATE_HZ, Figure, bench, packets, signal
from simulated import STEP_S, Simulation, steps

DAYS = 2
STRIP_S = 10
RECORDED_S = 600
ROUNDS = 200
WIDTH = 1000
COPY_BACKWARD = """
    WITH RECURSIVE recorded AS MATERIALIZED (SELECT * FROM blocks ORDER BY id),
    length(us) AS MATERIALIZED (SELECT max(end_us) - min(start_us) FROM recorded),
    n(i) AS (SELECT ? * 1000000 / us + 1 FROM length UNION ALL SELECT i - 1 FROM n WHERE i > 1)
    INSERT INTO blocks (channel_id, start_us, end_us, count, rate_hz, uv_per_count, baseline,
        least, most, data)
    SELECT channel_id, start_us - i * us, end_us - i * us,
        count, rate_hz, uv_per_count, baseline, least, most, data
    FROM n CROSS JOIN recorded CROSS JOIN length"""


def fill(stand, days):
    """Records ten minutes, and copies their blocks back over the days before."""
    script = packets(signal()[:(RECORDED_S + 2) * RATE_HZ], round(RATE_HZ * STEP_S))
    Simulation(stand, stand.device()).play(steps(script))
    stand.gateway.stop()
    stand.gateway.environment, stand.gateway.inherited = {}, []
    with closing(sqlite3.connect(stand.gateway.data_dir / "pacegate.db")) as db:
        db.executescript("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF")
        with db:
            db.execute(COPY_BACKWARD, [days * DAY_S])


def waveform_path(start_s, length_s, **more):
    ends = [datetime.fromtimestamp(s, timezone.utc).isoformat()
            for s in (start_s, start_s + length_s)]
    return "/api/v1/devices/chest/waveform?" + urlencode({"from": ends[0], "to": ends[1], **more})


@contextmanager
def filled(days):
    with bench() as stand:
        fill(stand, days)
        stand.start()
        with closing(stand.connect()) as connection:
            yield stand.gateway, connection, days


def timed_ms(reader, length_s, chance, **more):
    """From the request to the answer's last byte, at a random place in what is stored."""
    gateway, connection, days = reader
    path = waveform_path(time.time() - chance.uniform(length_s, days * DAY_S), length_s, **more)
    headers = {"Authorization": f"Bearer {gateway.token('viewer')}"}
    began_s = time.perf_counter()
    connection.request("GET", path, headers=headers)
    text = connection.getresponse().read()
    taken_s = time.perf_counter() - began_s
    body = json.loads(text)
    if more:
        assert None not in body["max"] and len(body["max"]) == WIDTH
    else:
        count = sum(len(segment["samples"]) for segment in body["segments"])
        assert abs(count / RATE_HZ - length_s) < 0.1
    return 1000 * taken_s


def measure():
    chance = random.Random(1)
    with filled(DAYS) as small, filled(10 * DAYS) as large:
        for name, length_s, target_ms, more in (("a 10 s strip", STRIP_S, 5, {}),
                                                ("a 24 h envelope", DAY_S, 50, {"width": WIDTH})):
            pairs = [[timed_ms(reader, length_s, chance, **more) for reader in (small, large)]
                     for _ in range(ROUNDS)]
            small_ms, large_ms = map(statistics.median, zip(*pairs))
            yield Figure(f"{name}, {DAYS} days stored", small_ms, "ms", target_ms)
            yield Figure(f"  with {10 * DAYS} days stored", large_ms / small_ms, "times that", 1.5)
        yield Figure("the slowest envelope, from 45 minutes to 20 days", max(
            statistics.median(timed_ms(large, hours * 3600, chance, width=WIDTH) for _ in range(11))
            for hours in (0.75, 1.5, 240, 10 * DAYS * 24)), "ms", 100)
