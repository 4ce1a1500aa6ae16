"""Stopping in good order when the user or the system asks."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def stop_signals() -> Iterator[threading.Event]:
    """While the files are open, Ctrl-C and its kin only ask for a stop, however often they come."""
    interrupted = threading.Event()
    numbers = [signal.SIGINT, signal.SIGTERM]
    # Under nohup, a closed terminal must not end the run.
    if sys.platform != "win32" and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        numbers.append(signal.SIGHUP)
    previous = {number: signal.signal(number, lambda *_: interrupted.set()) for number in numbers}
    try:
        yield interrupted
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
