"""The page Alerts, from the first notice to the acknowledgement."""
import json
import re

from selenium.webdriver import ActionChains, Keys

from browser import PHONE
from ecg import beat, sinus
from pacemaker import Pacemaker

MARKUP = "<img src=x onerror=alert(1)><b>dizzy</b>"


def test_an_alert_arrives_and_is_measured_snoozed_and_acknowledged(
        gateway, tmp_path, request, browser):
    gateway.start()
    browser.open("alerts")
    browser.wait_text("No alert is open")
    shirt = Pacemaker(tmp_path, "shirt", "wearable").start("--heart normal --heart vt@12 --speed 8")
    request.addfinalizer(shirt.kill)
    gateway.settings["device shirt"] = shirt.settings
    gateway.reload()
    browser.wait_text("Urgent", ".list")
    browser.click("Ventricular tachycardia")
    strip = browser.find("[aria-label='Strip with calipers']")
    shirt.stop()
    route = f"alerts/{gateway.wait_alert(kind='vt')['id']}"

    # 25 mm/s at 4 pixels a millimetre.
    pointer = ActionChains(browser.driver, duration=0)
    pointer.move_to_element(strip).click().move_by_offset(80, 0).click().perform()
    browser.wait_text("800 ms · 75 /min", ".reading")
    strip.send_keys(Keys.SHIFT, Keys.ARROW_RIGHT)
    browser.wait_text("1000 ms · 60 /min", ".reading")
    browser.screenshots("alert")

    browser.fill(seconds=3600)
    browser.click("Snooze")
    browser.wait_text("snoozed until")
    assert gateway.get(route)["snoozed_until"]

    browser.fill(note=MARKUP)
    browser.click("Acknowledge")
    browser.wait_text(f"Note from a-clinician: {MARKUP}")
    assert gateway.get(route)["ack_note"] == MARKUP
    assert not browser.shown("main img, main b, [name=note], [name=seconds]")
    assert browser.text(".reading") == "1000 ms · 60 /min"

    browser.click("Download PDF")
    assert browser.wait_download("alert-*.pdf").read_bytes().startswith(b"%PDF-")


def test_the_worst_comes_first_even_when_over_and_a_viewer_only_looks(gateway, chest, browser):
    gateway.start()
    chest.send(sinus(20) + beat(7) + sinus(30) + beat(4) + sinus(15))
    gateway.wait_alert(kind="pause", severity="yellow", state="resolved")
    marked = gateway.request("POST", "devices/chest/symptom", "clinician",
                             {"Content-Type": "application/json"}, json.dumps({"note": MARKUP}))
    browser.open(role="viewer")
    browser.wait_text(re.compile("Urgent.*Pause.*not yet acknowledged"), ".notice")
    browser.go("alerts")
    browser.wait_text(re.compile(r"Urgent\s+Pause.* 7\.0 s.*Symptom.*Pause.* 4\.0 s", re.S))
    browser.screenshots("alerts")
    browser.resize(*PHONE)
    assert browser.driver.execute_script(
        "return [...document.querySelectorAll('html, nav')]"
        ".every(each => each.scrollWidth <= each.clientWidth)")
    browser.click("Pause")
    browser.find("canvas.measurable")
    assert [button.text for button in browser.shown("main button")] == ["Download PDF"]
    browser.screenshots("alert-pause")
    browser.go(f"alerts/{marked.body['id']}")
    browser.wait_text(f"Note: {MARKUP}")
    assert not browser.shown("main img, main b")


def test_an_unknown_alert_is_named(gateway, browser):
    gateway.start()
    browser.allow_errors(" 404 ")
    browser.open("alerts/0123")
    browser.wait_text("'0123'", ".problem")
