"""Calling one function on many items: in this process, in worker processes, or on a Dask cluster.

`ProcessPoolExecutor` fails every waiting call when one worker dies, and can neither report progress nor stop at once.
"""

import copy
import logging
import multiprocessing
import signal
import threading
import traceback
from abc import ABC, abstractmethod
from collections import Counter, deque
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from typing import Any, Self, TypeAlias, TypeVar

from eegwatch.core.cores import core_numbers
from eegwatch.core.errors import EegwatchError, InputError

OnProgress: TypeAlias = Callable[[float, str], None]
"""Gets the share of a step that is done, and the step's name."""
_Result = TypeVar("_Result")
_Tasks: TypeAlias = Sequence[Sequence[Any]]
_OnShare: TypeAlias = Callable[[int, float], None]

_ATTEMPTS = 2
_CONNECT_TIMEOUT_S = 10
_share_listener: ContextVar[Callable[[float], None] | None] = ContextVar("share_listener", default=None)


@dataclass(frozen=True)
class Lost:
    """Stands for the result of a call that no worker could finish."""

    reason: str


def usable_cores() -> int:
    return len(core_numbers())


def report_share(share: float) -> None:
    """Lets a long call say how much of it is done, from 0 to 1. On a cluster nobody listens."""
    if listener := _share_listener.get():
        listener(float(share))


class Pool(ABC):
    """Use it in a `with` block. Functions must be importable by name, and arguments and results picklable."""

    def __init__(self, on_progress: OnProgress | None = None) -> None:
        self.on_progress: OnProgress = on_progress or (lambda share, text: None)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:  # noqa: B027 (a pool without workers has nothing to close)
        """Stop the workers at once."""

    @abstractmethod
    def as_finished(
        self, function: Callable[..., _Result], tasks: _Tasks, on_share: _OnShare
    ) -> Generator[tuple[int, _Result | Lost], None, None]:
        """The index and result of each `function(*task)`. What a call raises is raised here."""

    def map(self, text: str, function: Callable[..., _Result], tasks: _Tasks) -> list[_Result]:
        """`function(*task)` for each task, in order. `text` names the step in the progress."""
        results: dict[int, _Result] = {}
        self.on_progress(0.0, text)
        with closing(self.as_finished(function, tasks, lambda index, share: None)) as finished:
            for index, result in finished:
                if isinstance(result, Lost):
                    raise EegwatchError(f"{text} failed on one of its parts. {result.reason}")
                results[index] = result
                self.on_progress(len(results) / len(tasks), text)
        return [results[index] for index in range(len(tasks))]


def start_pool(
    jobs: int,
    on_progress: OnProgress | None = None,
    *,
    scheduler: str | None = None,
    on_note: Callable[[str], None] = lambda note: None,
) -> Pool:
    """The workers of the Dask `scheduler`, or else `jobs` local processes. One job runs in this process."""
    if scheduler:
        return ClusterPool(scheduler, on_progress, on_note)
    return ProcessPool(jobs, on_progress) if jobs > 1 else InlinePool(on_progress)


class InlinePool(Pool):
    def as_finished(
        self, function: Callable[..., _Result], tasks: _Tasks, on_share: _OnShare
    ) -> Generator[tuple[int, _Result | Lost], None, None]:
        for index, task in enumerate(tasks):
            token = _share_listener.set(lambda share, index=index: on_share(index, share))  # type: ignore[misc]
            try:
                result = function(*task)
            finally:
                _share_listener.reset(token)
            yield index, result


class _Call:
    """Not a dataclass or tuple, which Dask would take apart and build again."""

    def __init__(self, function: Callable[..., Any], arguments: Sequence[Any]) -> None:
        self.function, self.arguments = function, arguments


class _Outcome:
    def __init__(self, call: _Call) -> None:
        self._result: Any = None
        self._error: Exception | None = None
        try:
            self._result = call.function(*call.arguments)
        except Exception as error:
            self._error = _portable(error)
            self._error.add_note(f"In the worker:\n{traceback.format_exc()}")

    def result(self) -> Any:
        if self._error:
            raise self._error
        return self._result


def _portable(error: Exception) -> Exception:
    """An exception whose constructor takes more than its message cannot be rebuilt in the parent."""
    try:
        copy.copy(error)
    except Exception:
        return RuntimeError(repr(error))
    return error


def _serve(connection: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _share_listener.set(connection.send)
    # A broken pipe means that the parent is gone, and ends the call too.
    with suppress(EOFError, OSError):
        while True:
            connection.send(_Outcome(connection.recv()))


@contextmanager
def _deaf_children() -> Iterator[None]:
    """A child inherits an ignored signal, so Ctrl-C cannot make it print a traceback while it imports."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


class _Worker:
    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")
        self.connection, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(theirs,), daemon=True)
        with _deaf_children():
            self._process.start()
        theirs.close()

    def give(self, call: _Call) -> None:
        with suppress(OSError):  # `receive` reports the death.
            self.connection.send(call)

    def receive(self) -> float | _Outcome | None:
        """The share done, the outcome, or None if the process died."""
        try:
            message: float | _Outcome = self.connection.recv()
        except (EOFError, OSError):
            return None
        return message

    def stop(self) -> None:
        self._process.kill()
        self._process.join()
        self.connection.close()


class ProcessPool(Pool):
    """Workers start when needed and serve one step after another. A call whose worker dies gets one more try."""

    def __init__(self, jobs: int, on_progress: OnProgress | None = None) -> None:
        super().__init__(on_progress)
        self._jobs = jobs
        self._idle: list[_Worker] = []

    def close(self) -> None:
        while self._idle:
            self._idle.pop().stop()

    def as_finished(
        self, function: Callable[..., _Result], tasks: _Tasks, on_share: _OnShare
    ) -> Generator[tuple[int, _Result | Lost], None, None]:
        waiting, deaths = deque(range(len(tasks))), Counter[int]()
        busy: dict[_Worker, int] = {}

        def hand_out() -> None:
            while waiting and len(busy) < self._jobs:
                worker = self._idle.pop() if self._idle else _Worker()
                busy[worker] = waiting.popleft()
                worker.give(_Call(function, tasks[busy[worker]]))

        try:
            hand_out()
            while busy:
                ready = wait([worker.connection for worker in busy], timeout=0.5)
                for worker in [worker for worker in busy if worker.connection in ready]:
                    index, message = busy[worker], worker.receive()
                    if isinstance(message, float):
                        on_share(index, message)
                        continue
                    del busy[worker]
                    if message:
                        self._idle.append(worker)
                    else:
                        worker.stop()
                        deaths[index] += 1
                    if again := not message and deaths[index] < _ATTEMPTS:
                        waiting.appendleft(index)
                    hand_out()
                    if not again:
                        yield index, message.result() if message else _died("the free memory, or lower --jobs")
        finally:
            for worker in busy:
                worker.stop()


def _died(what_to_check: str) -> Lost:
    return Lost(f"Each worker that tried it died; check the file and {what_to_check}.")


class ClusterPool(Pool):
    """The workers must see the same files as this machine. The scheduler gives a dead one's calls to the others."""

    def __init__(self, address: str, on_progress: OnProgress | None, on_note: Callable[[str], None]) -> None:
        super().__init__(on_progress)
        self._address, self._client = address, _connect(address)
        if not self._client.nthreads():
            on_note(f"The scheduler has no workers yet; waiting for `dask worker {address}`.")

    def close(self) -> None:
        self._client.close()

    def as_finished(
        self, function: Callable[..., _Result], tasks: _Tasks, on_share: _OnShare
    ) -> Generator[tuple[int, _Result | Lost], None, None]:
        from distributed import KilledWorker, as_completed

        calls = [_Call(function, task) for task in tasks]
        futures = self._client.map(_Outcome, calls, key="eegwatch", pure=False) if calls else []
        indices = {future: index for index, future in enumerate(futures)}
        for future in as_completed(futures, loop=self._client.loop):
            try:
                outcome = future.result()
            except KilledWorker:
                outcome = _died("the workers' memory")
            except Exception as error:
                if future.status != "error":
                    raise EegwatchError(f"The scheduler at {self._address} was lost; run again to resume.") from error
                outcome = Lost(f"The worker could not run it ({error!r}); install this eegwatch version there.")
            yield indices[future], outcome if isinstance(outcome, Lost) else outcome.result()


def _connect(address: str) -> Any:
    try:
        from distributed import Client
        from distributed.comm.addressing import get_address_host_port
    except ImportError:
        raise InputError("--scheduler needs Dask; install it with: pip install 'eegwatch[cluster]'.") from None
    # Dask logs a lost connection with a traceback; it is reported here in a sentence.
    for name in ("distributed", "distributed.client"):
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)
    try:
        get_address_host_port(address)  # A client that fails on a malformed address hangs as it is collected.
        return Client(address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address}; give the address that `dask scheduler` prints."
        ) from error
