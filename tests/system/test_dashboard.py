"""How the dashboard is served, and signing in to it."""
import json

from browser import ZONE
from wfdb_files import ROOT

SOURCE = ROOT / "api/dashboard"
JSON = {"Content-Type": "application/json"}


def test_every_file_is_served_to_anyone_under_the_policy(gateway):
    gateway.start()
    files = {f"/{file.relative_to(SOURCE)}": file for file in SOURCE.rglob("*.*")
             if file.name not in ["index.html", "meson.build", "types.js"]}
    assert "/main.js" in files
    for path, file in {"/": SOURCE / "index.html", **files}.items():
        reply = gateway.request("GET", path, role=None)
        assert (reply.status, reply.body) == (200, file.read_bytes()), path
        policy = reply.headers["Content-Security-Policy"]
        assert "default-src 'none'" in policy and "unsafe" not in policy


def test_a_link_signs_in_and_its_token_leaves_the_address(gateway, browser):
    gateway.start()
    browser.open(role="viewer")
    browser.wait_text("No device is set up")
    assert "a-viewer" in browser.text("header")
    assert gateway.token("viewer") not in browser.driver.current_url


def test_signing_in_and_out_with_a_password(gateway, browser):
    gateway.start()
    account = json.dumps({"name": "ana", "role": "viewer", "password": "a long password"})
    assert gateway.request("POST", "accounts", "admin", JSON, account).status == 201
    browser.allow_errors(" 401 ")
    browser.open(role=None)
    browser.fill(name="ana", password="not her password")
    browser.click("Sign in")
    browser.wait_text("password", ".problem")
    browser.screenshots("sign-in")
    browser.fill(password="a long password")
    browser.click("Sign in")
    browser.wait_text("ana", "header")
    assert ZONE in browser.text("footer")
    token = browser.driver.execute_script("return sessionStorage.getItem('pacegate-token')")
    bearer = {"Authorization": f"Bearer {token}"}
    assert gateway.request("GET", "status", None, bearer).status == 200
    browser.click("Sign out")
    browser.find("[name=password]")
    assert gateway.request("GET", "status", None, bearer).status == 401


def test_a_revoked_token_ends_the_view_and_says_so(gateway, browser):
    gateway.start()
    browser.allow_errors(" 401 ")
    browser.open(role="viewer")
    assert gateway.request("DELETE", "tokens/a-viewer", "admin").status == 200
    browser.wait_text("That sign-in has ended")
    assert not browser.shown("nav")
    browser.click("I have a token")
    browser.fill(token=gateway.token("clinician"))
    browser.click("Use this token")
    browser.wait_text("a-clinician", "header")


def test_markup_made_from_a_string_is_blocked_and_reported(gateway, browser):
    gateway.start()
    browser.open(role=None)
    browser.find("[name=password]")
    browser.driver.execute_script("try { document.body.innerHTML = '<b>x</b>' } catch {}")
    assert not browser.shown("b")
    browser.wait(lambda: "TrustedHTML" in str(browser.driver.get_log("browser")), "the report")
