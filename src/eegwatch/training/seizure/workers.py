"""Spreading the steps of training over processes."""

import signal
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from multiprocessing import get_context
from typing import Any, TypeAlias, TypeVar

from eegwatch.core.errors import EegwatchError

OnProgress: TypeAlias = Callable[[float, str], None]
_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Workers:
    pool: ProcessPoolExecutor | None
    on_progress: OnProgress

    def map(self, text: str, function: Callable[..., _Result], tasks: Sequence[Sequence[Any]]) -> list[_Result]:
        """`function(*task)` for each task, in order."""
        results: list[_Result] = []
        self.on_progress(0.0, text)
        for result in (self.pool.map if self.pool else map)(function, *zip(*tasks, strict=True)) if tasks else ():
            results.append(result)
            self.on_progress(len(results) / len(tasks), text)
        return results


@contextmanager
def start_workers(jobs: int, on_progress: OnProgress) -> Iterator[Workers]:
    if jobs == 1:
        yield Workers(None, on_progress)
        return
    # Ctrl-C ends a worker at once and without a traceback.
    pool = ProcessPoolExecutor(jobs, get_context("spawn"), signal.signal, (signal.SIGINT, signal.SIG_DFL))
    try:
        yield Workers(pool, on_progress)
    except BrokenExecutor as error:
        raise EegwatchError("A training process died; check the free memory, or lower --jobs.") from error
    finally:
        pool.shutdown(cancel_futures=True)
