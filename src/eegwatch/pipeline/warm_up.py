"""Loading or compiling the kernels before the first real epoch needs them."""

from collections.abc import Callable

import numpy as np
from numba.core import event

from eegwatch.config.settings import Settings
from eegwatch.config.source import SourceSettings
from eegwatch.core.signal import Channel, SignalInfo
from eegwatch.pipeline.models import Models
from eegwatch.pipeline.pipeline import Pipeline

_NOISE_S = 35
_RATE_HZ = 200


class _CompileListener(event.Listener):  # type: ignore[misc]
    def __init__(self, on_compile: Callable[[], None]) -> None:
        self._on_compile = on_compile

    def on_start(self, _: object) -> None:
        self._on_compile()

    def on_end(self, _: object) -> None:
        return None


def warm_up(settings: Settings, models: Models, on_compile: Callable[[], None]) -> None:
    """Run noise through a pipeline of its own. `on_compile` is called only if the cache lacks a kernel."""
    info = SignalInfo((Channel("Fp1-F7"), Channel("F7-T7")), _RATE_HZ)
    noise_uv = np.random.default_rng(0).normal(0, 20, (2, _NOISE_S * _RATE_HZ)).cumsum(axis=1) / 5
    with (
        event.install_listener("numba:compile", _CompileListener(on_compile)),
        Pipeline(info, settings.model_copy(update={"source": SourceSettings()}), models=models) as pipeline,
    ):
        pipeline.push(noise_uv[:, :-_RATE_HZ])
        pipeline.push(noise_uv[:, -_RATE_HZ:])
