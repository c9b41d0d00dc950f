"""How long an envelope takes over REST, from one stored minute of ECG copied to fill many days."""
import sqlite3
import statistics
import sys
import tempfile
import time
from datetime import datetime, timezone
from functools import cache
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1] / "system"))

from ecg import sinus  # noqa: E402
from gateway import Gateway  # noqa: E402
from pty_device import PtyDevice  # noqa: E402

HOURS = (1.5, 24, 240, 720)
COPY_BACKWARD = """
    WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < ? * 1440)
    INSERT INTO blocks (channel_id, start_us, end_us, count, rate_hz, uv_per_count, baseline,
        least, most, data)
    SELECT channel_id, start_us - i * 60000000, end_us - i * 60000000,
        count, rate_hz, uv_per_count, baseline, least, most, data
    FROM n, (SELECT * FROM blocks ORDER BY count DESC LIMIT 1) ORDER BY i DESC"""


def median_ms(gateway, hours):
    start = datetime.fromtimestamp(time.time() - hours * 3600, timezone.utc).isoformat()
    taken_s = []
    for _ in range(11):
        began = time.monotonic()
        envelope = gateway.waveform("chest", from_=start, width=1000)
        taken_s.append(time.monotonic() - began)
        assert envelope["max"][-1] is not None
    return 1000 * statistics.median(taken_s)


@cache
def by_hours_ms(days):
    with tempfile.TemporaryDirectory() as folder:
        gateway, chest = Gateway(Path(folder) / "gateway"), PtyDevice(Path(folder) / "port")
        gateway.settings["device chest"] = chest.settings()
        try:
            gateway.start()
            chest.send(sinus(160))
            gateway.wait_samples("chest", len(sinus(160)))
            gateway.stop()
            database = sqlite3.connect(gateway.data_dir / "pacegate.db")
            with database:
                database.execute(COPY_BACKWARD, [days])
            database.close()
            gateway.start()
            return {hours: median_ms(gateway, hours) for hours in HOURS}
        finally:
            gateway.close()
            chest.unplug()
