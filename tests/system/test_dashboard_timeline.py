"""The dashboard's Timeline, in Chromium."""
import re
import time

from ecg import RATE_HZ, beat, sinus
from waiting import wait_for
from wfdb_files import INVALID, write_record

MARKUP = "<img src=x><b>bold</b>"
SIGNAL = "canvas.pannable"
# How many separate strokes cross the trace's upper part, which only a QRS complex reaches.
PEAKS = """
const canvas = document.querySelector(arguments[0]), left = 50;
const row = canvas.getContext('2d').getImageData(left, 70, canvas.width - left, 1).data;
let peaks = 0, last = -Infinity;
for (let x = 0; x < row.length / 4; x++) {
  if (row[4 * x + 3] < 100 || row[4 * x] > 60) continue;
  if (x - last > 60) peaks++;
  last = x;
}
return peaks;
"""


def settled(browser):
    """The signal's caption, once the detail of the view has come."""
    browser.find(f"{SIGNAL}[aria-busy=false]")
    return browser.wait_text(re.compile(r"From \d.*"))[0]


def test_a_day_zooms_to_one_beat_and_lists_what_happened(gateway, browser, tmp_path):
    lead = (sinus(120, 60) + beat(7) + sinus(60, 60) + [INVALID] * 20 * RATE_HZ + sinus(240, 60))
    done = gateway.cli("import", write_record(tmp_path / "holter", {"II": lead}),
                       "--device", "holter", "--start", "2020-03-01T13:00:00Z")
    assert done.returncode == 0, done.stderr
    gateway.start()
    browser.open("timeline?day=2020-03-02", role="viewer")
    assert settled(browser) == "From 00:00:00 · 24 h · no signal"
    browser.use("[aria-label='The day before']", lambda button: button.click())
    browser.wait_text(re.compile(r"08:02:00\s+7 s\s+Pause"))
    browser.wait_text(re.compile(r"08:03:07\s+20 s\s+Electrode off"))
    browser.find("canvas[aria-label^='Heart rate (']")
    browser.find("canvas[aria-label^='Heart rate variability']")
    assert settled(browser) == "From 00:00:00 · 24 h"
    assert not browser.shown("form")
    browser.screenshots("timeline-day")

    for _ in range(4):
        browser.click("Zoom in")
        assert "no signal" not in settled(browser)
    browser.click("08:02:00")
    assert settled(browser).endswith("· 15 s")
    browser.screenshots("timeline-pause")
    browser.find(SIGNAL).send_keys("\ue012\ue012++")  # the left arrow
    assert settled(browser).endswith("· 1 s")
    assert browser.driver.execute_script(PEAKS, SIGNAL) == 1
    browser.click("08:03:07")
    assert settled(browser).endswith("· 28 s")
    browser.screenshots("timeline-gap")
    browser.click("Whole day")
    assert settled(browser) == "From 00:00:00 · 24 h"


def test_a_recording_is_started_and_tagged_and_a_symptom_marked(gateway, pacemaker, browser):
    pacemaker()
    gateway.start()
    gateway.wait_device("pacemaker", state="receiving")
    # A zone in which it is about noon, so that the day cannot end meanwhile.
    browser.driver.execute_cdp_cmd("Emulation.setTimezoneOverride",
                                   {"timezoneId": f"Etc/GMT{time.gmtime().tm_hour - 12:+}"})
    browser.open("timeline")
    browser.fill(tags=f"stairs, {MARKUP}")
    # A busy machine can make the device look out of reach for a moment.
    browser.allow_errors(r"/recordings .*409")
    wait_for(lambda: browser.click("Start recording") or gateway.items("recordings"), "a recording")
    browser.use("td [name=tags]", lambda field: field.send_keys(", dizzy\n"))
    wait_for(lambda: gateway.items("recordings")[0]["tags"] == ["stairs", MARKUP, "dizzy"], "tags")

    browser.fill(note=MARKUP)
    browser.click("Mark symptom")
    assert MARKUP in str(gateway.wait_alert(kind="symptom"))
    browser.wait_text("Symptom", "td")
    browser.screenshots("timeline-today")
    browser.click("Stop")
    browser.wait_text("Finish", "td")

    browser.open("timeline", role="viewer")
    browser.wait_text(f"stairs, {MARKUP}, dizzy", "td")
    assert not browser.shown("main form, main img, main b")
