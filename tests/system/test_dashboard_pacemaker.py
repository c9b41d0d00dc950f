"""The dashboard's Pacemaker page, in Chromium, against the simulator."""
import re

from waiting import wait_for

ROUTE = "devices/pacemaker"


def start(gateway):
    gateway.start()
    wait_for(lambda: gateway.wait_device("pacemaker")["last_interrogation"]
             and gateway.request("GET", f"{ROUTE}/settings").status == 200, "an interrogation")


def fields(browser):
    return set(browser.driver.execute_script(
        "return [...document.querySelectorAll('fieldset [name]')]"
        ".filter(e => e.checkVisibility()).map(e => e.name)"))


def test_a_change_is_reviewed_confirmed_and_read_back(gateway, pacemaker, browser):
    pacemaker("--set mode=DDD --set lrl=60", programming="on")
    start(gateway)
    wait_for(lambda: not gateway.get(f"{ROUTE}/programming")["trouble"], "programming")
    browser.open("pacemaker")
    browser.find("[name=av_delay]")
    browser.click("Interrogate now")
    browser.find("canvas[aria-label^='Battery']")
    browser.screenshots("pacemaker")
    browser.fill(av_delay=200, mode="VVI", lrl=70)
    ranges = gateway.get(f"{ROUTE}/programming")["ranges"]
    assert fields(browser) == {"mode"} | {each["name"] for each in ranges if "VVI" in each["modes"]}
    assert "av_delay" not in fields(browser)
    browser.wait_text(re.compile(r"Lower rate\s+30–175"), "label")

    browser.click("Review changes")
    browser.wait_text("Nothing has been sent yet")
    browser.wait_text(re.compile(r"Lower rate\s+60 \S+\s+70 \S+"), "tr")
    browser.screenshots("pacemaker-review")
    assert gateway.get(f"{ROUTE}/settings")["lrl"] == 60
    before = gateway.get(f"{ROUTE}/settings")
    browser.click("Confirm and program")
    browser.wait_text("The pacemaker reports the new settings")
    browser.wait_text(re.compile(r"Mode\s+DDD\s+VVI\s+VVI"), "tr")
    browser.wait_text("Lower rate 60 → 70")
    assert gateway.get(f"{ROUTE}/settings") == {**before, "mode": "VVI", "lrl": 70}

    browser.click("Done")
    browser.click("Review previous settings")
    browser.click("Cancel")
    browser.find("[name=lrl][value='70']")

    browser.open("pacemaker", role="viewer")
    browser.wait_text("Lower rate 60 → 70")
    assert "Programming" not in browser.text("h2")


def test_with_programming_off_it_only_reads(gateway, pacemaker, browser):
    pacemaker()
    start(gateway)
    browser.open("pacemaker")
    browser.wait_text("Programming is off")
    browser.wait_text("First seen")
    assert not fields(browser)
    browser.click("Download report")
    assert browser.wait_download("*.pdf").read_bytes().startswith(b"%PDF")
