"""The real daemon against a stand-in for BlueZ: bridges, pairing, and the ways a link fails."""
import pytest

from bluez import ADAPTER
from waiting import wait_for

ADDRESS, OTHER = "A0:9E:1A:00:00:01", "A0:9E:1A:00:00:02"
NORDIC = "6e40000{}-b5a3-f393-e0a9-e50e24dcca9e".format
PMD = "fb005c8{}-02e7-f387-1cad-8acd2d8df0c8".format
LINES = b"1\n2\n3\n4\n5\n" * 2


def hm10(**more):
    return {"ffe0": {"ffe1": {"flags": ["notify", "write-without-response"], **more}}}


def configure(gateway, name="chest", address=ADDRESS, **settings):
    gateway.settings[f"device {name}"] = {
        "driver": "text", "rate_hz": 100, "address": address, **settings}


def wait_heard(gateway, device, name="chest", uuid="ffe1"):
    return gateway.wait_device(name, lambda: device.notify(uuid, *[LINES] * 20), state="receiving")


def wait_trouble(gateway, words):
    wait_for(lambda: words in (gateway.get("devices/chest")["trouble"] or ""), f"'{words}'")


@pytest.fixture
def bridge(bluez, gateway):
    configure(gateway)
    return bluez.add(ADDRESS, hm10())


def test_the_first_notifications_are_kept(bluez, gateway):
    sent = list(range(100, 400))
    text = "".join(f"{value}\n" for value in sent).encode()
    bluez.add(ADDRESS, hm10(first=[(b"\n" + text)[i:i + 20].hex()
                                   for i in range(0, len(text) + 1, 20)]))
    configure(gateway, address=ADDRESS.lower())
    assert gateway.start().wait_samples("chest", len(sent)) == sent


def test_devices_share_one_discovery_which_ends_and_restarts(bluez, gateway, bridge):
    late = bluez.add(OTHER, hm10(), in_range=False)
    configure(gateway, "late", OTHER)
    wait_heard(gateway.start(), bridge)
    assert len(bluez.calls(method="StartDiscovery")) == 1
    bluez.ask("end_discovery")
    late.change(in_range=True)
    wait_heard(gateway, late, "late")
    wait_for(lambda: bluez.calls(method="StopDiscovery"), "the search to end")
    assert len(bridge.calls("Connect")) == 1


def test_aborted_connections_are_retried(gateway, bridge):
    bridge.change(aborts=2)
    wait_heard(gateway.start(), bridge)
    first, second, third = (call["at_s"] for call in bridge.calls("Connect"))
    assert second - first >= 0.2 and third - second >= 0.4
    assert "le-connection-abort-by-local" in gateway.log()


def test_a_stuck_connect_is_cancelled(gateway, bridge):
    bridge.change(hangs=1)
    configure(gateway, connect_s=1)
    wait_heard(gateway.start(), bridge)
    assert "did not answer in time" in gateway.log()


def test_a_connect_left_by_a_crash_is_cancelled(gateway, bridge):
    bridge.change(hangs=1)
    gateway.start()
    wait_for(lambda: bridge.calls("Connect"), "an attempt")
    gateway.kill()
    wait_heard(gateway.start(), bridge)
    assert len(bridge.calls("Connect")) == 2


@pytest.mark.parametrize("known, words", [(False, "will not search"), (True, "adapter is stuck")])
def test_a_stuck_adapter_is_named_and_used_again_once_replugged(bluez, gateway, bridge, known,
                                                                words):
    configure(gateway, silent_s=1)
    if known:
        wait_heard(gateway.start(), bridge)
        gateway.stop()
    bluez.ask("jam")
    gateway.start()
    wait_for(lambda: any(words in alert["summary"] for alert in gateway.alerts(state="open")),
             f"an alert that says '{words}'")
    bluez.ask("unplug")
    bluez.ask("plug", 1, ADAPTER)
    wait_heard(gateway, bridge)


def test_a_link_that_sends_nothing_is_made_afresh(gateway, bridge):
    configure(gateway, stall_s=1)
    wait_heard(gateway.start(), bridge)
    gateway.wait_log("sent nothing")
    wait_for(lambda: len(bridge.calls("Connect")) > 1, "a new link")
    wait_heard(gateway, bridge)


def test_out_of_range_is_a_silent_device(gateway, bridge):
    configure(gateway, silent_s=1)
    wait_heard(gateway.start(), bridge)
    bridge.change(in_range=False)
    wait_trouble(gateway, "out of range")
    alert = gateway.wait_alert(kind="device_silent", state="open")
    bridge.change(in_range=True)
    wait_heard(gateway, bridge)
    gateway.wait_alert(id=alert["id"], state="resolved")
    assert not gateway.alerts(kind="bluetooth_off")


@pytest.mark.parametrize("words, fault, cure", [
    ("switched off", lambda b: b.ask("power", False), lambda b: b.ask("power", True)),
    ("no Bluetooth adapter", lambda b: b.ask("unplug"), lambda b: b.ask("plug", 2, ADAPTER)),
    ("bluetoothd is not running", lambda b: b.kill(), lambda b: b.start()),
    ("D-Bus", lambda b: b.kill(bus_too=True), lambda b: b.start()),
], ids=["off", "renumbered", "bluetoothd", "dbus"])
def test_the_gateways_own_fault_is_bluetooth_off(bluez, gateway, bridge, words, fault, cure):
    configure(gateway, silent_s=1, adapter=ADAPTER.lower())
    wait_heard(gateway.start(), bridge)
    fault(bluez)
    wait_trouble(gateway, words)
    alert = gateway.wait_alert(kind="bluetooth_off")
    assert not gateway.alerts(kind="device_silent", state="open")
    cure(bluez)
    wait_heard(gateway, bridge)
    gateway.wait_alert(id=alert["id"], state="resolved")
    assert len(gateway.alerts(kind="bluetooth_off")) == 1


def test_it_starts_before_dbus(bluez, gateway, bridge):
    bluez.kill(bus_too=True)
    wait_trouble(gateway.start(), "D-Bus cannot be reached")
    bluez.start()
    wait_heard(gateway, bridge)


def test_only_the_named_adapter_is_used(gateway, bridge):
    configure(gateway, adapter=OTHER)
    wait_trouble(gateway.start(), f"no Bluetooth adapter {OTHER}")
    assert not bridge.calls("Connect")


def test_it_pairs_when_refused_and_with_configured_devices_only(bluez, gateway):
    device = bluez.add(ADDRESS, hm10(secure=True))
    bluez.add(OTHER, hm10())
    configure(gateway)
    wait_heard(gateway.start(), device)
    assert len(device.calls("Pair")) == 1
    assert not bluez.ask("ask_agent", OTHER)
    configure(gateway, pairing="off")
    gateway.reload()
    wait_for(lambda: not bluez.ask("ask_agent", ADDRESS), "the agent to refuse")


def test_battery_and_information(bluez, gateway):
    device = bluez.add(ADDRESS, {
        **hm10(), "180f": {"2a19": {"flags": ["read", "notify"], "value": "09"}},
        "180a": {"2a26": {"flags": ["read"], "value": b"3.1\xff\0".hex()}}})
    configure(gateway)
    told = wait_heard(gateway.start(), device)["bluetooth"]
    assert (told["battery_percent"], told["firmware"], told["model"]) == (9, "3.1?", None)
    assert "chest: its firmware is 3.1" in gateway.log()
    assert "9%" in gateway.wait_alert(kind="battery", state="open")["summary"]
    device.notify("2a19", b"\xff", b"\x10", b"\x0e", b"\x5a")
    gateway.wait_alert(kind="battery", state="resolved")
    assert len(gateway.alerts(kind="battery")) == 1
    assert ADDRESS in gateway.cli("devices").stdout


@pytest.mark.parametrize("services, settings, uuid, kind, cut", [
    (hm10(), {}, "ffe1", "command", True),
    ({NORDIC(1): {NORDIC(2): {"flags": ["write"]}, NORDIC(3): {"flags": ["notify"]}}},
     {}, NORDIC(2), "request", False),
    ({"abc0": {"abc1": {"flags": ["notify"]}, "abc2": {"flags": ["write"]}}},
     {"bridge_notify": "ABC1", "bridge_write": "0xabc2"}, "abc2", "request", True),
], ids=["hm10", "nordic", "own"])
def test_link_writes_as_the_bridge_takes_it(bluez, gateway, tmp_path, services, settings, uuid,
                                            kind, cut):
    device = bluez.add(ADDRESS, services)
    (tmp_path / "key").write_text("5a" * 32)
    gateway.settings["device chest"] = {
        "driver": "link", "address": ADDRESS, "key_file": tmp_path / "key", **settings}
    gateway.start()
    first = wait_for(lambda: device.calls("WriteValue"), "a greeting")[0]
    assert uuid in first["uuid"] and first["type"] == kind
    size = len(device.written()[0])
    assert size == 20 if cut else size > 20


@pytest.fixture
def h10(bluez, gateway):
    gateway.settings["device chest"] = {"driver": "polar", "address": ADDRESS}
    start = "02000001820001010e00"
    return bluez.add(ADDRESS, {PMD(0): {
        PMD(1): {"flags": ["read", "write", "indicate"], "value": "0f0500",
                 "answers": {start: "f00200000000"}},
        PMD(2): {"flags": ["notify"]}}})


@pytest.mark.parametrize("ending", ["stop", "reload"])
def test_the_farewell_goes_out_before_the_link_ends(bluez, gateway, h10, ending):
    gateway.start()
    wait_for(h10.written, "the start command")
    del gateway.settings["device chest"]
    getattr(gateway, ending)()
    wait_for(lambda: bluez.calls()[-1]["method"] == "Disconnect", "the link to end")
    assert b"\x03\x00" in h10.written()


def test_an_h10_has_longer_for_its_first_frame(bluez, gateway, h10):
    bluez.add(OTHER, hm10())
    configure(gateway, "witness", OTHER, stall_s=1)
    gateway.settings["device chest"]["stall_s"] = 1
    gateway.start().wait_log("witness: .* sent nothing")
    assert h10.written() and len(h10.calls("Disconnect")) == 1


def test_a_device_that_does_not_fit_says_why(gateway, h10):
    h10.change(mtu=64)
    wait_trouble(gateway.start(), "MTU is 64")
    for driver, words in [({"driver": "heart-rate"}, "lacks the characteristic"),
                          ({"driver": "oximeter"}, "lacks the service"),
                          ({"driver": "text", "rate_hz": 100}, "no known UART bridge")]:
        gateway.settings["device chest"] = {"address": ADDRESS, **driver}
        gateway.reload()
        wait_trouble(gateway, words)
