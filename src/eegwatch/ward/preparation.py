"""Readying a process for the hundreds of threads of many beds."""

import gc
import os
import sys
import threading
from contextlib import suppress

from eegwatch.config.settings import Settings

_LONGEST_LOADING_S = 10.0
# Every thread that waits for the GIL wakes this often. At Python's 5 ms, a few hundred would fill a core with that.
_SWITCH_INTERVAL_S = 0.05


def prepare_process(settings: Settings, *, crowded: bool) -> None:
    """Begin to load the analysis. Call it from the thread that will start the beds.

    Among many running beds, loading would get too few turns to finish. So a `crowded` process waits for it here,
    unless kernels have to be compiled, which takes too long to go without recording.
    """
    _stop_preempting()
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


def _load(settings: Settings, may_start: threading.Event, crowded: bool) -> None:
    def stop_hurrying() -> None:
        gc.enable()
        may_start.set()

    gc.disable()
    # Each bed will meet the same failure, and report it.
    with suppress(Exception):
        from eegwatch.pipeline.warm_up import ready_models

        ready_models(settings, stop_hurrying)
    # A full garbage collection over all that has been loaded would stop every bed for 0.1 s or more.
    gc.freeze()
    if crowded:
        sys.setswitchinterval(_SWITCH_INTERVAL_S)
    stop_hurrying()
