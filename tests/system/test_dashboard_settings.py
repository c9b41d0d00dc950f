"""The dashboard's Settings, in Chromium, as each role sees them."""
import json
import re

from waiting import matching, wait_for

MARKUP = '"><img src=x>'


def pause_s(gateway):
    return matching(gateway.get("devices/chest/thresholds")["items"], name="pause_s")[0]


def test_a_clinician_edits_what_a_viewer_only_reads(gateway, chest, browser):
    gateway.start()
    browser.open("settings")
    browser.fill(given_name=MARKUP, sex="female")
    browser.click("Save patient")
    wait_for(lambda: gateway.get("patient")["given_name"] == MARKUP, "the name")
    browser.fill(pause_s=4.5)
    browser.click("Save thresholds")
    browser.wait_text("Saved", "details")
    assert pause_s(gateway)["override"] == 4.5
    browser.fill(pause_s="")
    browser.click("Save thresholds")
    browser.wait_text("Saved", "details")
    assert pause_s(gateway)["override"] is None
    assert browser.find("[name=pause_s]").get_property("value") == "3"

    browser.allow_errors(r"thresholds.*400")
    browser.fill(pause_s=7)
    browser.click("Save thresholds")
    browser.wait_text("pause_red_s", ".problem")
    assert "Accounts" not in browser.text("h2")

    browser.open("settings", role="viewer")
    assert browser.find("[name=given_name]").get_property("value") == MARKUP
    browser.find("[name=pause_s]")
    assert not browser.shown("main :is(input, select, button):enabled, main img")


def test_an_admin_manages_accounts_and_tokens(gateway, chest, browser):
    gateway.start()
    browser.open("settings", role="admin")
    browser.fill(name="nurse", role="clinician", password="a long enough one")
    browser.click("Add account")
    browser.wait_text(re.compile(r"nurse\s+clinician"), "tr")
    browser.wait_text("Added")
    assert browser.find("[name=password]").get_property("value") == ""
    assert gateway.request("POST", "session", None, body=json.dumps(
        {"name": "nurse", "password": "a long enough one"})).status < 300

    browser.use("form:has([name=days]) [name=name]", lambda field: field.send_keys("scraper"))
    browser.click("Create token")
    header = {"Authorization": "Bearer " + browser.wait_text(re.compile(r"again: (\S+)"))[1]}
    assert gateway.request("GET", "session", None, header).body["name"] == "scraper"
    browser.screenshots("settings")

    for label in ["Revoke scraper", "Remove nurse"]:
        browser.use(f"[aria-label='{label}']", lambda button: button.click())
        browser.driver.switch_to.alert.accept()
        wait_for(lambda: label.split()[1] not in browser.text("td"), "the row to go")
    assert gateway.request("GET", "session", None, header).status == 401
    assert gateway.items("accounts", role="admin") == []
