"""Fixtures for the tests that try the package inside a booted Debian: `./run trial`."""
import os
import sys
from pathlib import Path

import pytest

HERE = Path(__file__).resolve().parent
if "systemd.run=/work/install/guest.sh" not in Path("/proc/cmdline").read_text():
    pytest.exit("these tests install and purge a package, in a virtual machine: ./run trial", 2)

os.environ["PACEGATE_BUILD"] = "/usr/bin"
sys.path += [str(HERE.parent / "system"), str(HERE.parent / "vm")]
import wfdb_files  # noqa: E402

# An emulated processor on a busy host is slow. Set before the helpers below copy it.
wfdb_files.TIMEOUT_S = 240

from broker import Broker  # noqa: E402
from service import Service  # noqa: E402


@pytest.fixture(scope="session")
def service():
    return Service()


@pytest.fixture(scope="session")
def broker(tmp_path_factory):
    made = Broker(tmp_path_factory.mktemp("mqtt") / "broker")
    yield made
    made.close()
