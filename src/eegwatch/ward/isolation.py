"""A device's driver in a process of its own.

BrainFlow holds one lock for all boards of a process while it searches for one, and a driver that crashes takes its
process with it. Here a search stalls only its own bed, and a crash is a lost connection like any other.
"""

import time
from collections.abc import Callable
from typing import Any

from eegwatch.core.errors import EegwatchError, InputError
from eegwatch.core.signal import SourceEvent
from eegwatch.monitor.child import PIPE_ERRORS, Child, Pipe
from eegwatch.sources.live import Link, LinkLost, LiveSource

_CONNECT_WITHIN_S = 120.0
_POLL_WITHIN_S = 15.0
_CLOSE_WITHIN_S = 5.0
_LOOK_EVERY_S = 0.7
_RESTART_AFTER_S = 1.0


class IsolatedSource(LiveSource):
    """`make` gives the real source. It is called in the child, so it must be a module's function or a partial."""

    def __init__(self, name: str, make: Callable[[], Any]) -> None:
        super().__init__(name)
        self._make = make
        self._child: Child | None = None

    def connect(self) -> Link:
        try:
            return _RemoteLink(self, self._first_link())
        except LinkLost as error:
            raise InputError(f"{self.name} did not open ({error}); check the device and its driver.") from None

    def reconnect(self) -> Link | None:
        if self._child is None:
            return None if self.stopping.wait(_RESTART_AFTER_S) else self.connect()
        info = self.ask("reconnect", within_s=_CONNECT_WITHIN_S)
        return info and _RemoteLink(self, info)

    def _first_link(self) -> Any:
        self._child = Child(_serve, self._make)
        return self.ask("connect", within_s=_CONNECT_WITHIN_S)

    def release(self) -> None:
        self._end_child(_CLOSE_WITHIN_S)

    def _end_child(self, within_s: float) -> str:
        child, self._child = self._child, None
        if child is None:
            return ""
        child.pipe.close()
        return child.end(within_s)

    def ask(self, method: str, *arguments: object, within_s: float) -> Any:
        """Call a method in the child. One that has crashed or hangs is ended, and raises `LinkLost`."""
        if self._child is None:
            raise LinkLost("its driver has ended")
        pipe, deadline_s = self._child.pipe, time.monotonic() + within_s
        try:
            pipe.send((method, arguments))
            while not pipe.poll(_LOOK_EVERY_S):
                if time.monotonic() > deadline_s or (self.stopping.is_set() and method.endswith("connect")):
                    self._end_child(0.0)
                    raise LinkLost("its driver does not answer")
            answer = pipe.recv()
        except PIPE_ERRORS:
            raise LinkLost(f"its driver crashed with {self._end_child(1.0)}") from None
        if isinstance(answer, EegwatchError):
            raise answer
        return answer


class _RemoteLink(Link):
    def __init__(self, source: IsolatedSource, info: Any) -> None:
        super().__init__()
        self.info, self._source = info, source

    def poll(self, n_wanted: int) -> list[SourceEvent]:
        # The monotonic clock is the same in every process of a computer.
        events, self.first_sample_at, self.last_sample_at = self._source.ask("poll", n_wanted, within_s=_POLL_WITHIN_S)
        return list(events)

    def close(self) -> list[SourceEvent]:
        return list(self._source.ask("close", within_s=_CLOSE_WITHIN_S))


class _Driver:
    """The child's side. The parent joins the links into one timeline, so that it also bridges a crash."""

    link: Link

    def __init__(self, source: LiveSource) -> None:
        self.source = source

    def connect(self) -> object:
        self.link = self.source.connect()
        return self.link.info

    def reconnect(self) -> object:
        if link := self.source.reconnect():
            self.link = link
        return link and link.info

    def poll(self, n_wanted: int) -> object:
        return self.link.poll(n_wanted), self.link.first_sample_at, self.link.last_sample_at

    def close(self) -> object:
        return self.link.close()


def _serve(pipe: Pipe, make: Callable[[], LiveSource]) -> None:
    driver = _Driver(make())
    try:
        while True:
            method, arguments = pipe.recv()
            try:
                answer = getattr(driver, method)(*arguments)
            except EegwatchError as error:
                answer = error
            except Exception as error:
                answer = LinkLost(f"{type(error).__name__}: {error}")
            pipe.send(answer)
    finally:
        driver.source.release()
