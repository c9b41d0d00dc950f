"""The dashboard in headless Chromium. Whatever looks at the page waits for it, since it redraws.

    def test_alerts(gateway, browser):
        gateway.start()
        browser.open("alerts", role="viewer")
        browser.wait_text("No alert is open")
"""
import os
import re
import shutil
from pathlib import Path

from selenium import webdriver
from selenium.common import exceptions
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.support.select import Select

from waiting import wait_for

ZONE = "America/Toronto"
DESKTOP, PHONE = (1200, 800), (375, 720)
FLAGS = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync",
         "--disable-background-networking", "--disable-component-update", "--no-proxy-server",
         "--disable-dev-shm-usage", "--lang=en-US",
         "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
NOT_YET = (exceptions.NoSuchElementException, exceptions.StaleElementReferenceException,
           exceptions.ElementNotInteractableException, exceptions.ElementClickInterceptedException)


def start_chromium(home=None, preferences=None):
    """`home` is where it looks for .pki/nssdb, which holds its certificates."""
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    # Chromium refuses to start its sandbox as root.
    for flag in FLAGS + ["--no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
    options.add_experimental_option("prefs", preferences or {})
    service = Service(shutil.which("chromedriver"),
                      env={**os.environ, "HOME": str(home)} if home else None)
    return webdriver.Chrome(service=service, options=options)


class Browser:
    """One test's tab. `driver` is Selenium's."""

    def __init__(self, driver, gateway, downloads):
        self.driver, self.gateway, self.downloads = driver, gateway, downloads
        self.allowed = []
        downloads.mkdir()
        driver.switch_to.new_window("tab")
        driver.execute_cdp_cmd("Browser.setDownloadBehavior",
                               {"behavior": "allow", "downloadPath": str(downloads)})
        driver.execute_cdp_cmd("Emulation.setTimezoneOverride", {"timezoneId": ZONE})
        self.resize(*DESKTOP)

    def resize(self, width, height):
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", {
            "width": width, "height": height, "deviceScaleFactor": 1, "mobile": False})

    def open(self, page="now", role="clinician"):
        """Signed in by a link with that role's token; with None, not signed in."""
        fragment = f"token={self.gateway.token(role)}" if role else f"/{page}"
        self.driver.get("about:blank")
        scheme = "https" if self.gateway.tls else "http"
        self.driver.get(f"{scheme}://{self.gateway.address}/#{fragment}")
        if role:
            self.find("nav")
            self.go(page)

    def go(self, page):
        self.driver.execute_script("location.hash = arguments[0]", f"#/{page}")

    def wait(self, condition, what):
        """As wait_for, but an element that is missing or was just replaced is tried again."""
        def attempt():
            try:
                return condition()
            except NOT_YET:
                return None
        return wait_for(attempt, what)

    def shown(self, selector, by=By.CSS_SELECTOR):
        """The elements that can be seen at this moment."""
        return [each for each in self.driver.find_elements(by, selector) if each.is_displayed()]

    def use(self, selector, action, by=By.CSS_SELECTOR):
        """Does `action` to the first such element that can be seen, and returns the element."""
        def done():
            for element in self.shown(selector, by):
                action(element)
                return element
        return self.wait(done, selector)

    def find(self, selector):
        return self.use(selector, lambda element: None)

    def text(self, selector="body"):
        return self.driver.execute_script(
            "return [...document.querySelectorAll(arguments[0])].filter(e => e.checkVisibility())"
            ".map(e => e.innerText).join('\\n')", selector)

    def wait_text(self, words, selector="body"):
        """`words` is a string, or a compiled pattern whose match is returned."""
        pattern = re.compile(re.escape(words)) if isinstance(words, str) else words
        return wait_for(lambda: pattern.search(self.text(selector)), f"{words!r} in {selector}")

    def click(self, words):
        """The button or link that has these words, or a part with just these words."""
        self.use(f'//*[self::button or self::a or self::summary]'
                 f'[descendant-or-self::*[normalize-space()="{words}"]]',
                 lambda element: element.click(), By.XPATH)

    def fill(self, **values):
        """Types into, or chooses in, the fields of these names."""
        def enter(element, value):
            if element.tag_name == "select":
                Select(element).select_by_value(value)
            else:
                element.clear()
                element.send_keys(value)
        for name, value in values.items():
            self.use(f'[name="{name}"]', lambda element: enter(element, str(value)))

    def wait_download(self, pattern):
        return wait_for(lambda: [file for file in self.downloads.glob(pattern)
                                 if file.stat().st_size], f"the download of {pattern}")[0]

    def screenshots(self, name):
        """Saves the page in both sizes and schemes, if PACEGATE_SCREENSHOTS names a folder."""
        if not (folder := os.environ.get("PACEGATE_SCREENSHOTS")):
            return
        Path(folder).mkdir(parents=True, exist_ok=True)
        for size, (width, height) in {"phone": PHONE, "desktop": DESKTOP}.items():
            for scheme in ["dark", "light"]:
                self.driver.execute_cdp_cmd("Emulation.setEmulatedMedia", {
                    "features": [{"name": "prefers-color-scheme", "value": scheme}]})
                self.resize(width, height)
                self.resize(width, self.driver.execute_script("return document.body.offsetHeight"))
                self.driver.execute_async_script("setTimeout(arguments[0], 300)")
                self.driver.save_screenshot(f"{folder}/{name}-{size}-{scheme}.png")
        self.resize(*DESKTOP)

    def allow_errors(self, pattern):
        """Chromium logs each request that fails as an error, such as a refusal that is tested."""
        self.allowed.append(pattern)

    def close(self):
        """Fails on any other error in the console, where breaches of the policy go too."""
        errors = [entry["message"] for entry in self.driver.get_log("browser")
                  if not any(re.search(pattern, entry["message"]) for pattern in self.allowed)]
        self.driver.close()
        self.driver.switch_to.window(self.driver.window_handles[0])
        self.driver.get_log("browser")
        assert not errors, "\n".join(["the console has errors:", *errors])
