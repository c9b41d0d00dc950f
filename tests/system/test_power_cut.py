"""What the gateway has told is on the disk, and not only in the kernel's memory."""
import pytest

from ecg import beat, sinus
from power import Power

PAUSE = sinus(20) + beat(7)


@pytest.mark.parametrize("flushes_work", [True, False])
def test_what_was_told_outlasts_a_power_cut_if_the_disk_honours_flushes(
        gateway, chest, subscriber, faults, flushes_work):
    power = Power(gateway, faults)
    gateway.token("clinician"), gateway.token("viewer")
    gateway.start()
    if not flushes_work:
        faults.ignore_syncs()
    chest.send(PAUSE)
    told = subscriber.wait_alert(kind="pause", severity="red")
    assert gateway.ack(told).status == 200
    gateway.kill()
    power.cut()

    gateway.start()
    kept = [change["alert"] for change in gateway.items("changes", type="alert")]
    assert (told in kept) == flushes_work
    assert any(alert["state"] == "acknowledged" for alert in kept) == flushes_work
    if flushes_work:
        samples = gateway.samples("chest")
        assert len(samples) >= len(sinus(26)) and samples == PAUSE[:len(samples)]
