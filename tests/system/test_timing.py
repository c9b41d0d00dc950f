"""Devices that do not send evenly."""
from ecg import sinus
from waiting import wait_for


def keep_sending(device, line, until, what):
    """Sends it again at each poll."""
    return wait_for(lambda: device.write(line) or until(), what)


def test_a_rare_lead_off_report_after_a_burst_is_an_alert(gateway, chest):
    gateway.start()
    chest.send(sinus(600) + ["!"])
    gateway.wait_alert(kind="lead_off", state="open")
    chest.send(sinus(5))
    alert = gateway.wait_alert(kind="lead_off", state="resolved")
    assert alert["summary"].startswith("An electrode was off for ")
    gateway.wait_log("chest: resolved: lead_off$")
    assert gateway.log().count("resolved: ") == 1


def test_a_trickle_of_numbers_is_one_silence(gateway, add_device):
    chest = add_device("chest", rate_hz=1000, silent_s=2)
    gateway.start()
    keep_sending(chest, b"72\n", lambda: gateway.alerts(kind="device_silent"), "device_silent")
    chest.send([72] * 5)
    frames = gateway.get("devices/chest")["counters"]["frames"]
    gateway.wait_samples("chest", frames)
    assert [alert["state"] for alert in gateway.alerts(kind="device_silent")] == ["open"]
    chest.send(sinus(5))
    alert = gateway.wait_alert(kind="device_silent", state="resolved")
    assert alert["summary"].startswith("There was no signal from the device for ")


def test_removing_a_silent_device_says_so(gateway, add_device):
    add_device("chest", silent_s=1)
    gateway.start()
    gateway.wait_alert(kind="device_silent")
    del gateway.settings["device chest"]
    gateway.reload()
    assert "removed" in gateway.wait_alert(kind="device_silent", state="resolved")["summary"]


def test_the_status_counts_a_device_as_soon_as_it_is_receiving(gateway, chest):
    gateway.start()
    gateway.token("viewer")

    def receiving():
        return gateway.get("devices/chest")["state"] == "receiving"
    keep_sending(chest, b"0\n" * 250, receiving, "chest to be receiving")
    assert gateway.get("status")["devices"]["receiving"] == 1 or not receiving()
