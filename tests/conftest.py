import os
import signal
import subprocess
import sys

import pytest
from hypothesis import HealthCheck, settings

from tests.support.data import DATA
from tests.support.loopback import confine_lsl

confine_lsl()
# A background job inherits an ignored SIGINT, and would pass that on to the processes that tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)
os.environ.setdefault("QT_QPA_PLATFORM", "xcb" if os.environ.get("EEGWATCH_TEST_XCB") else "offscreen")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")
settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=25, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder that holds eeg/, segments/ and formats/."""
    if not (DATA / "eeg").is_dir():
        stop = pytest.fail if os.environ.get("EEGWATCH_REQUIRE_DATA") else pytest.skip
        stop(f"no real recordings in {DATA}; set EEGWATCH_DATA")
    return DATA


@pytest.fixture(autouse=True)
def private_home(tmp_path_factory, monkeypatch):
    """Default recordings and remembered choices must not land in the developer's home."""
    home = tmp_path_factory.mktemp("home")
    for variable in ("HOME", "USERPROFILE", "XDG_CONFIG_HOME", "XDG_DATA_HOME"):
        monkeypatch.setenv(variable, str(home))
    return home


@pytest.fixture(scope="session")
def eegwatch():
    """Run the command in a process of its own, as a user would."""

    def run(*arguments, status=0, timeout_s=300, **options):
        command = [sys.executable, "-m", "eegwatch", *map(str, arguments)]
        done = subprocess.run(command, capture_output=True, text=True, timeout=timeout_s, **options)
        assert done.returncode == status, done.stderr
        assert "Traceback" not in done.stderr, done.stderr
        return done

    return run
