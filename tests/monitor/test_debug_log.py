import logging
import threading

import numpy as np
import pytest

from eegwatch import Channel, Monitor, SignalInfo
from eegwatch.core.debug_log import DebugLog, show_faults
from tests.support.fed_source import FedSource
from tests.support.waiting import wait_until

INFO = SignalInfo((Channel("C3"), Channel("C4")), 100)


def log_a_fault():
    try:
        raise KeyError("the cause")
    except KeyError:
        logging.getLogger("eegwatch.test").exception("It failed.")


def test_each_folder_keeps_the_tracebacks_of_its_own_threads(tmp_path):
    with Monitor(FedSource(INFO), out=tmp_path / "a") as first, Monitor(FedSource(INFO), out=tmp_path / "b") as second:
        first.source.send(OSError("unplugged"))
        second.source.send(np.zeros((2, 10)))
        wait_until(lambda: second.summary.samples_received and (tmp_path / "a/debug.log").exists())
    text = (tmp_path / "a/debug.log").read_text()
    assert all(part in text for part in ("Traceback", "fed_source.py", "OSError: unplugged", "eegwatch-acquisition"))
    assert (tmp_path / "a/debug.log").stat().st_mode & 0o077 == 0
    assert not (tmp_path / "b/debug.log").exists()


@pytest.mark.filterwarnings("ignore::pytest.PytestUnhandledThreadExceptionWarning")
def test_a_thread_that_dies_is_logged(tmp_path):
    with DebugLog(tmp_path) as log:
        thread = threading.Thread(target=lambda: 1 / 0)
        thread.start()
        thread.join()
    assert "ZeroDivisionError" in log.path.read_text()


def test_a_repeating_fault_is_bounded_and_other_libraries_are_left_out(tmp_path):
    with DebugLog(tmp_path) as log:
        for _ in range(50):
            log_a_fault()
        logging.getLogger("urllib3").error("an address with a secret")
    log_a_fault()
    assert (log.path.read_text().count("Traceback"), "secret" in log.path.read_text()) == (3, False)


def test_a_traceback_is_printed_only_on_request(monkeypatch, capsys):
    logger = logging.getLogger("eegwatch")
    for name, value in (("handlers", [*logger.handlers]), ("level", logger.level), ("propagate", False)):
        monkeypatch.setattr(logger, name, value)
    log_a_fault()
    assert not capsys.readouterr().err
    show_faults()
    log_a_fault()
    assert "KeyError: 'the cause'" in capsys.readouterr().err
