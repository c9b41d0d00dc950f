"""Waiting for a condition, so that no test depends on the machine's speed."""
import time

from wfdb_files import TIMEOUT_S

POLL_S = 0.02


def wait_for(condition, what, timeout_s=TIMEOUT_S):
    """Returns the first true value of `condition()`, or fails saying `what` did not come."""
    deadline = time.monotonic() + timeout_s
    interval_s = POLL_S / 4
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited {timeout_s} s for {what}"
        time.sleep(interval_s)
        interval_s = min(1.5 * interval_s, 5 * POLL_S)
    return value


def matching(items, **fields):
    """The objects that have all these fields."""
    return [item for item in items if fields.items() <= item.items()]
