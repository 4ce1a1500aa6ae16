"""Loading or compiling the kernels before the first real epoch needs them."""

import threading
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numba.core import event

from eegwatch.config.settings import AnalysisSettings, Settings
from eegwatch.core.signal import Channel, SignalInfo
from eegwatch.pipeline.models import Models, load_models
from eegwatch.pipeline.pipeline import Pipeline

_NOISE_S = 35
_RATE_HZ = 200
_POLL_S = 0.1
_ONE_AT_A_TIME = threading.Lock()
_COMPILING = threading.Event()


class _CompileListener(event.Listener):  # type: ignore[misc]
    def __init__(self, on_compile: Callable[[], None]) -> None:
        self._on_compile = on_compile

    def on_start(self, _: object) -> None:
        self._on_compile()

    def on_end(self, _: object) -> None:
        return None


def ready_models(settings: Settings, on_compile: Callable[[], None]) -> Models:
    """The models, with their kernels loaded. Monitors in one process share both, and do the work once.

    `on_compile` is called only if the cache on disk lacks a kernel.
    """

    def note_compiling() -> None:
        _COMPILING.set()
        on_compile()

    while not _ONE_AT_A_TIME.acquire(timeout=_POLL_S):
        if _COMPILING.is_set():
            on_compile()
    try:
        analysis = settings.analysis
        files = [path for path in (*analysis.models, analysis.fuzzy_rules) if path and path.is_file()]
        with event.install_listener("numba:compile", _CompileListener(note_compiling)):
            return warmed_models(analysis, tuple((path.resolve(), path.stat().st_mtime_ns) for path in files))
    finally:
        _COMPILING.clear()
        _ONE_AT_A_TIME.release()


@lru_cache(maxsize=8)
def warmed_models(analysis: AnalysisSettings, _file_states: object) -> Models:
    """Runs noise through a pipeline of its own. The files' states are in the key, so a changed file is read again."""
    settings = Settings(analysis=analysis)
    models = load_models(settings)
    info = SignalInfo((Channel("Fp1-F7"), Channel("F7-T7")), _RATE_HZ)
    noise_uv = np.random.default_rng(0).normal(0, 20, (2, _NOISE_S * _RATE_HZ)).cumsum(axis=1) / 5
    with Pipeline(info, settings, models=models) as pipeline:
        pipeline.push(noise_uv[:, :-_RATE_HZ])
        pipeline.push(noise_uv[:, -_RATE_HZ:])
    return models
