"""Fixtures for tests of the daemon. Ask for the parts, adjust the settings, then start it:

    def test_a_pause(gateway, chest, subscriber):
        gateway.start()
        chest.send(sinus(20) + beat(4) + sinus(10))
        subscriber.wait_alert(kind="pause", state="resolved")
"""
import pytest

pytest.register_assert_rewrite("broker", "gateway", "pacemaker")

from bluez import Bluez  # noqa: E402
from broker import Broker  # noqa: E402
from faults import Faults  # noqa: E402
from gateway import Gateway  # noqa: E402
from pacemaker import Pacemaker  # noqa: E402
from pty_device import PtyDevice  # noqa: E402


@pytest.fixture
def gateway(request, tmp_path):
    """Not yet started."""
    made = request.node.gateway = Gateway(tmp_path / "gateway")
    yield made
    made.close()


@pytest.fixture
def faults(gateway):
    """Steers the disk and the clock of the gateway, from its next start."""
    made = Faults(gateway)
    yield made
    made.mend_disk()


@pytest.fixture
def add_device(gateway, tmp_path):
    """add_device(ID, key=value...) plugs in a text device and puts it in the settings."""
    made = []

    def add(name, **settings):
        made.append(PtyDevice(tmp_path / f"port-{name}"))
        gateway.settings[f"device {name}"] = made[-1].settings(**settings)
        return made[-1]
    yield add
    for device in made:
        device.unplug()


@pytest.fixture
def chest(add_device):
    return add_device("chest")


@pytest.fixture
def pacemaker(gateway, tmp_path):
    """pacemaker(FLAGS, ID, key=value...) starts the simulator and puts it in the settings."""
    made = []

    def start(words="", name="pacemaker", **settings):
        made.append(Pacemaker(tmp_path, name))
        gateway.settings[f"device {name}"] = {**made[-1].start(words).settings, **settings}
        return made[-1]
    yield start
    for each in made:
        each.kill()


@pytest.fixture
def bluez(tmp_path_factory, monkeypatch):
    """A stand-in for BlueZ, on a private bus that the test's programs take for the system's."""
    made = Bluez(tmp_path_factory.mktemp("bus"))
    monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", made.bus_address)
    yield made.start()
    made.kill(bus_too=True)


@pytest.fixture
def add_broker(gateway, tmp_path):
    """add_broker() starts a broker and makes it the one in the settings."""
    made = []

    def add(login=None, **tls):
        made.append(Broker(tmp_path / f"broker-{len(made)}", login, **tls))
        gateway.settings["mqtt"] = {"url": made[-1].url}
        return made[-1]
    yield add
    for each in made:
        each.close()


@pytest.fixture
def broker(add_broker):
    return add_broker()


@pytest.fixture
def subscriber(broker):
    return broker.subscribe()


@pytest.fixture(scope="session")
def chromium():
    """Imported late, since the tests in a virtual machine share this file and lack Selenium."""
    from browser import start_chromium
    driver = start_chromium()
    yield driver
    driver.quit()


@pytest.fixture
def browser(request, chromium, gateway, tmp_path):
    """A new tab. An error in its console fails the test."""
    from browser import Browser
    made = request.node.browser = Browser(chromium, gateway, tmp_path / "downloads")
    yield made
    made.close()


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item):
    """Shows the daemon's log, and the page's text, with a failure."""
    report = (yield).get_result()
    if report.failed and hasattr(item, "gateway"):
        report.sections.append(("pacegated's log", item.gateway.log()))
    if report.failed and report.when == "call" and hasattr(item, "browser"):
        report.sections.append(("the page", item.browser.text()))
