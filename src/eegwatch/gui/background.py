"""Work that takes too long for the window's thread: a search for devices, an export, a report."""

import logging
import threading
from collections.abc import Callable
from typing import Generic, TypeVar

from eegwatch.core.errors import EegwatchError

_Result = TypeVar("_Result")


class Job(Generic[_Result]):
    """Starts at once; the window polls `done`. The program waits for a job that `must_finish` before it exits."""

    def __init__(self, work: Callable[[], _Result], *, must_finish: bool = False) -> None:
        self.result: _Result | None = None
        self.problem = ""
        self.done = False
        threading.Thread(target=self._run, args=(work,), name="eegwatch-job", daemon=not must_finish).start()

    def _run(self, work: Callable[[], _Result]) -> None:
        try:
            self.result = work()
        except Exception as error:
            if not isinstance(error, EegwatchError | OSError):
                logging.getLogger(__name__).exception("A background job failed.")
            self.problem = str(error) or repr(error)
        self.done = True
