"""How the dashboard is served, and signing in to it."""
from wfdb_files import ROOT

SOURCE = ROOT / "api/dashboard"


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
