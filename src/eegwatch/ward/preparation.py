"""Readying a process for the hundreds of threads of many beds."""

import gc
import os
import sys
import threading
from contextlib import suppress

from eegwatch.config.settings import Settings
from eegwatch.monitor.analysis import IMPORT_LOCK

_LONGEST_LOADING_S = 10.0
# Every thread that waits for the GIL wakes this often. At Python's 5 ms, a few hundred would fill a core with that.
_SWITCH_INTERVAL_S = 0.05
# The station's window and sound are one thread each, and would wait their turn among a worker's hundreds.
_NICENESS = 4


def prepare_process(settings: Settings, core: int | None) -> None:
    """Begin to load the analysis. Call it from the thread that will start the beds.

    A process that is crowded with beds is given a `core` of its own. Loading would get too few turns among those beds,
    so it is waited for here, unless kernels have to be compiled, which takes too long to go without recording.
    """
    crowded = core is not None
    _stop_preempting()
    if core is not None:
        _keep_to(core)
    may_start = threading.Event()
    threading.Thread(target=_load, args=(settings, may_start, crowded), name="eegwatch-loading", daemon=True).start()
    if crowded:
        may_start.wait(_LONGEST_LOADING_S)


def _stop_preempting() -> None:
    """Have a thread that wakes let the running one finish its step. Its priority and share of time stay the same.

    Otherwise liblsl's receiver and the thread that waits for it change places at every sample.
    """
    if sys.platform == "linux":
        with suppress(OSError):
            if os.sched_getscheduler(0) == os.SCHED_OTHER:
                os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))


def _keep_to(core: int) -> None:
    """Only one thread runs Python at a time. On several cores they would pass the GIL around at every array call."""
    if sys.platform == "linux":
        with suppress(OSError):
            os.sched_setaffinity(0, {core})
            os.nice(_NICENESS)


def _load(settings: Settings, may_start: threading.Event, crowded: bool) -> None:
    def stop_hurrying() -> None:
        gc.enable()
        may_start.set()

    gc.disable()
    # Each bed will meet the same failure, and report it.
    with suppress(Exception):
        with IMPORT_LOCK:
            from eegwatch.pipeline.warm_up import ready_models

        ready_models(settings, stop_hurrying)
    # A full garbage collection over all that has been loaded would stop every bed for 0.1 s or more.
    gc.freeze()
    if crowded:
        sys.setswitchinterval(_SWITCH_INTERVAL_S)
    stop_hurrying()
