"""What a year's episodes and alerts add to a start, and to the lists that a dashboard polls."""
import sqlite3
import statistics
import time
from contextlib import closing, contextmanager
from datetime import datetime, timezone
from operator import methodcaller

from common import DAY_S, Figure, bench

DAYS = 365
EPISODES_A_DAY, ALERTS_A_DAY = 1000, 100
ROUNDS = 51
TIMES = """WITH RECURSIVE n(i) AS (SELECT :days * :a_day UNION ALL SELECT i - 1 FROM n WHERE i > 1),
    times(us) AS (SELECT (:now - i * 86400 / :a_day) * 1000000 FROM n)"""
EPISODES = f"""{TIMES} INSERT INTO episodes (device_id, kind, state, start_us, end_us, rate_bpm,
    doubtful, cause) SELECT 1, 'unreadable', 'ended', us, us + 9000000, 0, 0, '' FROM times"""
ALERTS = f"""{TIMES} INSERT INTO alerts (id, device, kind, severity, state, revision, started_us,
    updated_us, ended_us, strip_from_us, strip_to_us, acknowledged_us, acknowledged_by, summary)
    SELECT lower(hex(randomblob(16))), 'chest', 'pause', 'yellow', 'resolved', 2, us, us, us, us,
    us, 0, '', 'No heartbeat for 4.0 s' FROM times"""


@contextmanager
def filled(days):
    with bench() as stand:
        gateway = stand.gateway
        stand.device()
        stand.start()
        gateway.stop()
        with closing(sqlite3.connect(gateway.data_dir / "pacegate.db")) as db, db:
            for rows, a_day in (EPISODES, EPISODES_A_DAY), (ALERTS, ALERTS_A_DAY):
                db.execute(rows, {"days": days, "a_day": a_day, "now": int(time.time())})
        yield gateway.start()


def timed_ms(action, gateway):
    began_s = time.perf_counter()
    action(gateway)
    return 1000 * (time.perf_counter() - began_s)


def measure():
    since = datetime.fromtimestamp(time.time() - DAY_S / 24, timezone.utc).isoformat()
    actions = {
        "the last hour's episodes": methodcaller("get", "devices/chest/episodes", from_=since),
        "open alerts": methodcaller("get", "alerts", state="open"),
        "unacknowledged red alerts": methodcaller("get", "alerts", severity="red",
                                                  acknowledged="false"),
        "a restart": methodcaller("restart")}
    with filled(1) as day, filled(DAYS) as year:
        for name, action in actions.items():
            pairs = [[timed_ms(action, gateway) for gateway in (day, year)] for _ in range(ROUNDS)]
            day_ms, year_ms = map(statistics.median, zip(*pairs))
            yield Figure(f"{name}, with a day's records", day_ms, "ms")
            yield Figure("  with a year's", year_ms / day_ms, "times that", 1.5)
