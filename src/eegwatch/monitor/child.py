"""A helper process at the end of a pipe, for work that must neither hold this process's GIL nor crash it."""

import atexit
import multiprocessing
import os
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any, TypeAlias

Pipe: TypeAlias = "Connection[Any, Any]"
PIPE_ERRORS = (EOFError, OSError)
"""What a pipe raises once the process at its other end has gone."""


class Child:
    """Runs `serve(pipe, *arguments)` in a new process.

    The child ignores Ctrl-C and its kin, because its parent stops it in good order. It outlives a parent that was
    killed by at most `grace_s`.
    """

    def __init__(self, serve: Callable[..., None], *arguments: object, grace_s: float = 2.0) -> None:
        context = multiprocessing.get_context("spawn")
        self.pipe, far_end = context.Pipe()
        # Not a daemon, since those may have no children of their own.
        self._process = context.Process(target=_enter, args=(serve, far_end, arguments, grace_s))
        self._process.start()
        far_end.close()
        atexit.register(self._process.kill)

    def end(self, within_s: float = 0.0) -> str:
        """Give the child so long to finish, then kill it. Returns how it ended, as in "it ended with signal 11"."""
        self._process.join(within_s)
        self._process.kill()
        self._process.join(1.0)
        atexit.unregister(self._process.kill)
        status = self._process.exitcode or 0
        return f"signal {-status}" if status < 0 else f"status {status}"


def _enter(serve: Callable[..., None], pipe: Pipe, arguments: tuple[object, ...], grace_s: float) -> None:
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        if number := getattr(signal, name, None):
            signal.signal(number, signal.SIG_IGN)
    # Standard output belongs to the parent's results, and drivers print there.
    with suppress(OSError):
        os.dup2(2, 1)
    threading.Thread(target=_end_after_parent, args=(grace_s,), daemon=True).start()
    status = 0
    try:
        with suppress(EOFError, ConnectionError):
            serve(pipe, *arguments)
    except BaseException:
        traceback.print_exc()
        status = 1
    # A library's thread that hangs must not keep the process.
    sys.stderr.flush()
    os._exit(status)


def _end_after_parent(grace_s: float) -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        time.sleep(grace_s)
        os._exit(1)
