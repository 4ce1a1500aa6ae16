"""Keeping the traceback of each unexpected fault for maintainers, while the user is told in a sentence.

Code that catches one calls ``logging.getLogger(__name__).exception``. Only eegwatch's own records are kept, since
other libraries log addresses that hold secrets.
"""

import logging
import os
import threading
import traceback
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import Self
from weakref import WeakKeyDictionary, WeakSet, ref

DEBUG_LOG = "debug.log"
_MOST_REPEATS = 3
_MOST_RECORDS = 1000
_FORMATTER = logging.Formatter("%(asctime)s %(levelname)s %(threadName)s %(name)s: %(message)s")
_LOGGER = logging.getLogger("eegwatch")


class _Repeats(logging.Filter):
    """A fault that comes again with every frame or chunk must not fill a disk or a terminal."""

    def __init__(self) -> None:
        super().__init__()
        self._counts: Counter[object] = Counter()

    def filter(self, record: logging.LogRecord) -> bool:
        frames = traceback.walk_tb(record.exc_info[2] if record.exc_info else None)
        place = (record.pathname, record.lineno, *((frame.f_code, line) for frame, line in frames))
        if self._counts[place] >= _MOST_REPEATS or self._counts.total() >= _MOST_RECORDS:
            return False
        self._counts[place] += 1
        return True


class DebugLog:
    """The debug.log of one output folder, which is made when the first fault comes.

    It takes the faults of the threads that it has adopted, and of threads that belong to no folder, such as the
    window's. So with many monitors in one process, each folder holds its own.
    """

    def __init__(self, folder: Path) -> None:
        self.path = folder / DEBUG_LOG
        self._repeats = _Repeats()
        with _ROUTER.changing:
            _ROUTER.logs.add(self)
        _hook_threads()

    def adopt(self, *threads: threading.Thread) -> None:
        with _ROUTER.changing:
            _ROUTER.owners.update(dict.fromkeys(threads, ref(self)))

    def write(self, record: logging.LogRecord) -> None:
        if self._repeats.filter(record):
            with (
                suppress(OSError),
                open(self.path, "ab", opener=lambda path, flags: os.open(path, flags, 0o600)) as file,
            ):
                file.write(f"{_FORMATTER.format(record)}\n".encode(errors="backslashreplace"))

    def close(self) -> None:
        with _ROUTER.changing:
            _ROUTER.logs.discard(self)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


class _Router(logging.Handler):
    """Being a handler, it also keeps `logging` from printing tracebacks to a user who did not ask for them."""

    def __init__(self) -> None:
        super().__init__()
        self.changing = threading.Lock()
        self.logs: WeakSet[DebugLog] = WeakSet()
        self.owners: WeakKeyDictionary[threading.Thread, ref[DebugLog]] = WeakKeyDictionary()

    def emit(self, record: logging.LogRecord) -> None:
        with self.changing:
            owner = self.owners.get(threading.current_thread())
            logs = [owner()] if owner else list(self.logs)
        for log in filter(None, logs):
            log.write(record)


class _ThreadHook:
    def __init__(self) -> None:
        self._previous = threading.excepthook

    def __call__(self, fault: threading.ExceptHookArgs) -> None:
        if fault.exc_value and fault.exc_type is not SystemExit:
            _LOGGER.error("A thread ended with a fault.", exc_info=fault.exc_value)
        self._previous(fault)


def _hook_threads() -> None:
    if not isinstance(threading.excepthook, _ThreadHook):
        threading.excepthook = _ThreadHook()


def show_faults() -> None:
    """For ``--verbose``: print what goes into any debug log on standard error too."""
    handler = logging.StreamHandler()
    handler.setFormatter(_FORMATTER)
    handler.addFilter(_Repeats())
    _LOGGER.addHandler(handler)
    _LOGGER.setLevel(logging.DEBUG)


_ROUTER = _Router()
_LOGGER.addHandler(_ROUTER)
