"""Running tasks on a Dask cluster whose workers see the same files as this machine."""

import logging
from collections.abc import Callable, Generator, Sequence
from typing import Any

from eegwatch.batch.task import Draft, Failure, Task, perform
from eegwatch.core.errors import EegwatchError, InputError

_CONNECT_TIMEOUT_S = 10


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


def run_on_cluster(
    tasks: Sequence[Task], address: str, on_note: Callable[[str], None]
) -> Generator[tuple[Task, Draft | Failure], None, None]:
    """Each task with its outcome, as they finish. The scheduler gives a dead worker's tasks to the others."""
    with _connect(address) as client:
        from distributed import KilledWorker, as_completed

        if not client.nthreads():
            on_note(f"The scheduler has no workers yet; waiting for `dask worker {address}`.")
        # Left to itself, Dask would take each task apart as a dataclass and build it again.
        futures = client.map(_perform_sealed, [_Sealed(task) for task in tasks], key="eegwatch", pure=False)
        waiting = dict(zip(futures, tasks, strict=True))
        for future in as_completed(futures, loop=client.loop):
            try:
                outcome = future.result()
            except KilledWorker:
                outcome = Failure("Each worker that tried it died; check the file and the workers' memory.")
            except Exception as error:
                if future.status != "error":
                    raise EegwatchError(f"The scheduler at {address} was lost; run again to resume.") from error
                outcome = Failure(f"The worker could not run it ({error!r}); install this eegwatch version there.")
            yield waiting.pop(future), outcome


class _Sealed:
    def __init__(self, task: Task) -> None:
        self.task = task


def _perform_sealed(sealed: _Sealed) -> Draft | Failure:
    return perform(sealed.task)
