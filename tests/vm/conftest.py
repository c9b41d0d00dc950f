"""Fixtures for the tests that run inside the virtual machine: `./run vm`."""
import sys
from pathlib import Path

import pytest

if not Path("/tools/btvirt").exists():
    pytest.exit("these tests run inside a virtual machine: ./run vm", 2)

sys.path.append(str(Path(__file__).parents[1] / "system"))
import wfdb_files  # noqa: E402

# An emulated processor on a busy host is slow. Set before the helpers below copy it.
wfdb_files.TIMEOUT_S = 120

from gateway import Gateway  # noqa: E402


@pytest.fixture
def gateway(request, tmp_path):
    """Not yet started."""
    made = request.node.gateway = Gateway(tmp_path / "gateway")
    yield made
    made.close()


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item):
    """Shows the daemon's log with a failure."""
    report = (yield).get_result()
    if report.failed and hasattr(item, "gateway"):
        report.sections.append(("pacegated's log", item.gateway.log()))
