"""Interrogations of the simulated pacemaker by the real daemon."""
import json
import re

from waiting import matching, wait_for

DEVICE = "devices/pacemaker"
BLOCK = "--protocol link --heart complete-block --set mode=DDD"


def interrogations(gateway):
    return gateway.items(f"{DEVICE}/interrogations")[::-1]


def wait_interrogations(gateway, enough, what):
    return wait_for(lambda: enough(found := interrogations(gateway)) and found, what)


def ask(gateway):
    """Again while the device seems out of reach, as it can on a busy machine."""
    def answered():
        reply = gateway.request("POST", f"{DEVICE}/interrogate", "clinician")
        assert reply.status in (200, 409, 504), reply.body
        return reply.status == 200 and reply.body
    return wait_for(answered, "an interrogation on request")


def test_on_connection_and_on_request(gateway, pacemaker):
    simulator = pacemaker(BLOCK)
    gateway.start()
    first = wait_interrogations(gateway, len, "an interrogation on connection")[0]
    wait_for(lambda: len(matching(gateway.items(f"{DEVICE}/markers"), kind="VP")) >= 3, "paces")
    asked = ask(gateway)
    assert asked["id"] > first["id"] and asked in interrogations(gateway)
    assert asked["total"]["v_paced_percent"] == 100
    assert matching(gateway.items("changes"), type="interrogation", interrogation=asked)
    device = gateway.get(DEVICE)
    assert device["model"] and device["serial"] and device["last_interrogation"] >= asked["time"]
    assert 2 < device["battery_v"] == asked["measurements"]["battery_v"] < 4
    assert gateway.items(f"{DEVICE}/settings/history")[0]["settings"]["mode"] == "DDD"

    summary = wait_for(lambda: gateway.cli("interrogate", "pacemaker").stdout, "a summary")
    for line in (f"serial +{device['serial']}$", r"battery +\d\.\d\d V$",
                 r"ventricular +\d+ ohm .* 100\.0 %$", r"\d+-\d+/min +\d", "mode +DDD$"):
        assert re.search(f"^{line}", summary, re.MULTILINE), summary
    text = wait_for(lambda: gateway.cli("interrogate", "--json", "pacemaker").stdout, "JSON")
    assert json.loads(text) in interrogations(gateway)

    simulator.stop()
    gateway.wait_device("pacemaker", state="disconnected")
    reply = gateway.request("POST", f"{DEVICE}/interrogate", "clinician")
    assert reply.status == 409 and "out of reach" in reply.body["detail"]


def paces(counts):
    return counts["markers"]["VP"]


def test_on_schedule_the_periods_add_up_across_a_restart(gateway, pacemaker):
    simulator = pacemaker(BLOCK, interrogate_h=0.0005)
    gateway.start()
    wait_interrogations(gateway, lambda all_: len(all_) >= 3 and paces(all_[-1]["total"]), "three")
    simulator.kill()
    simulator.start()
    wait_interrogations(gateway, lambda all_: matching(all_[:-1], restarted=True), "two more")
    simulator.stop()
    gateway.restart()

    stored = interrogations(gateway)
    [restart] = [index for index, each in enumerate(stored) if each["restarted"]]
    counted = paces(stored[restart - 1]["total"]) + paces(stored[-1]["total"])
    summed = gateway.get(f"{DEVICE}/histograms")
    assert (summed["interrogations"], paces(summed)) == (len(stored), counted)
    assert sum(summed["histogram"]["v_paced"]) == sum(
        sum(stored[last]["total"]["histogram"]["v_paced"]) for last in (restart - 1, -1)) > 0
    assert {each["mean"] for each in gateway.items(f"{DEVICE}/trends", name="v_paced_percent")} == {
        100}


def test_a_former_device_stays_readable(gateway, pacemaker):
    simulator = pacemaker(f"{BLOCK} --serial OLD1")
    gateway.start()
    former = wait_interrogations(gateway, len, "the first device's interrogation")[0]
    simulator.kill()
    simulator.start(f"{BLOCK} --serial NEW2")
    gateway.wait_device("pacemaker", serial="NEW2")
    assert former["id"] not in [each["id"] for each in wait_interrogations(gateway, len, "one")]
    assert former in gateway.items(f"{DEVICE}~OLD1/interrogations")
    assert gateway.get(f"{DEVICE}~OLD1")["serial"] == "OLD1"
    assert gateway.items(f"{DEVICE}~OLD1/measurements", name="battery_v")
    assert gateway.request("POST", f"{DEVICE}~OLD1/interrogate", "clinician").status == 409
