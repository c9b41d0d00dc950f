"""The page Now: what is live looks live, and nothing else does."""
import re
import signal

from pacemaker import Pacemaker

LIVE = ".paper:not(.stale) canvas"
RATE = re.compile(r"Heart rate\s+\d+")
# The columns in which the trace is drawn: nothing else on the light paper is as dark.
TRACE = """const canvas = document.querySelector('[data-device=' + arguments[0] + '] canvas');
const {data} = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
const columns = new Set();
for (let i = 0; i < data.length; i += 4)
    if (data[i + 3] && data[i + 2] < 80) columns.add(i / 4 % canvas.width);
return [...columns];"""


def wait_moving(browser, device):
    """Until the pen has drawn or erased a second of paper."""
    browser.find(f"[data-device={device}] {LIVE}")
    before = set(browser.driver.execute_script(TRACE, device))
    browser.wait(lambda: len(set(browser.driver.execute_script(TRACE, device)) ^ before) > 100,
                 "the trace to move")


def test_the_trace_moves_and_stale_signal_says_so(gateway, pacemaker, tmp_path, request, browser):
    pacemaker("--heart complete-block --set mode=DDD")
    shirt = Pacemaker(tmp_path, "shirt", "wearable").start("--event battery:64@0")
    request.addfinalizer(shirt.kill)
    gateway.settings["device shirt"] = shirt.settings
    gateway.start()
    browser.open(role="viewer")
    wait_moving(browser, "pacemaker")
    wait_moving(browser, "shirt")
    browser.wait_text(re.compile(r"Battery\s+2\.\d\d V"), "[data-device=pacemaker]")
    for fact in [RATE, re.compile(r"SpO₂\)\s+97 %"), re.compile(r"Battery\s+64 %")]:
        browser.wait_text(fact, "[data-device=shirt]")
    browser.screenshots("now")

    shirt.process.send_signal(signal.SIGSTOP)
    browser.wait_text("Not live: no signal is arriving", "[data-device=shirt]")
    browser.wait_text(re.compile(r"Heart rate\s+—.*\s+Oxygen.*\s+—"), "[data-device=shirt]")
    browser.find(f"[data-device=pacemaker] {LIVE}")
    browser.screenshots("now-stale")


def test_the_gateway_is_lost_and_comes_back(gateway, pacemaker, browser):
    pacemaker()
    gateway.start()
    browser.allow_errors("net::ERR_")
    browser.open()
    browser.wait_text(RATE)
    gateway.settings["api"]["listen"] = gateway.address

    gateway.kill()
    browser.wait_text("Nothing here is live", "#banner")
    browser.wait_text("Not live: no connection", ".veil")
    assert not RATE.search(browser.text()) and browser.driver.title.startswith("Not live")
    browser.screenshots("now-lost")

    gateway.start()
    wait_moving(browser, "pacemaker")
    browser.wait(lambda: not browser.text("#banner"), "the warning to go")


def test_a_gateway_that_hangs_is_lost_too(gateway, browser):
    gateway.start()
    browser.open()
    gateway.process.send_signal(signal.SIGSTOP)
    try:
        browser.wait_text("Nothing here is live", "#banner")
    finally:
        gateway.process.send_signal(signal.SIGCONT)
    browser.wait(lambda: not browser.text("#banner"), "the warning to go")
