"""Running tasks in worker processes on this machine.

`ProcessPoolExecutor` fails every waiting task when one worker dies, and can neither report progress nor stop at once.
"""

import multiprocessing
import signal
import threading
from collections import Counter, deque
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection, wait

from eegwatch.batch.task import Draft, Failure, Task, perform

_ATTEMPTS = 2
WORKER_DIED = Failure("Each worker that tried it died; check the file and the free memory, or lower --jobs.")


def _serve(connection: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # A broken pipe means that the parent is gone, and ends the task too.
    with suppress(EOFError, OSError):
        while True:
            connection.send(perform(connection.recv(), connection.send))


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

    def give(self, task: Task) -> None:
        self.task = task
        with suppress(OSError):  # `receive` reports the death.
            self.connection.send(task)

    def receive(self) -> float | Draft | Failure | None:
        """The share done, the outcome, or None if the process died."""
        try:
            message: float | Draft | Failure = self.connection.recv()
        except (EOFError, OSError):
            return None
        return message

    def stop(self) -> None:
        self._process.kill()
        self._process.join()
        self.connection.close()


def run_locally(
    tasks: Sequence[Task], jobs: int, on_progress: Callable[[Task, float], None]
) -> Generator[tuple[Task, Draft | Failure], None, None]:
    """Each task with its outcome, as they finish. A task whose worker dies gets one more try."""
    waiting, deaths = deque(tasks), Counter[object]()
    workers: list[_Worker] = []
    try:
        while waiting or workers:
            while waiting and len(workers) < jobs:
                workers.append(_Worker())
                workers[-1].give(waiting.popleft())
            ready = wait([worker.connection for worker in workers], timeout=0.5)
            for worker in [worker for worker in workers if worker.connection in ready]:
                task, message = worker.task, worker.receive()
                if isinstance(message, float):
                    on_progress(task, message)
                    continue
                if message and waiting:
                    worker.give(waiting.popleft())
                else:
                    worker.stop()
                    workers.remove(worker)
                deaths[task.source] += message is None
                if message is None and deaths[task.source] < _ATTEMPTS:
                    waiting.appendleft(task)
                else:
                    yield task, message or WORKER_DIED
    finally:
        for worker in workers:
            worker.stop()
