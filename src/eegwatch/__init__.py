"""A real-time EEG monitor. Research software, not a medical device.

The names here and those in `eegwatch.methods` are the public API; docs/api.md describes them.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from eegwatch.core.version import __version__ as __version__

# Each name is loaded on first use, so that the command line starts quickly.
_HOMES = {
    "api": ("analyze",),
    "config.loading": ("load_settings",),
    "config.settings": ("Settings",),
    "core.controls": ("Control",),
    "core.errors": ("EegwatchError", "InputError"),
    "core.results": ("Alarm", "ChannelResults", "EpochResult", "LogEntry", "Quality"),
    "core.signal": ("Annotation", "Channel", "Gap", "Notice", "SignalInfo"),
    "formats.opening": ("open_recording",),
    "formats.recording": ("Recording",),
    "monitor.monitor": ("Monitor", "Status"),
    "pipeline.pipeline": ("Pipeline",),
    "pipeline.summary": ("Summary",),
    "simulators.script": ("Episode", "Scenario"),
    "simulators.simulation": ("Simulation",),
    "sources.base": ("Source",),
    "sources.opening": ("open_source",),
}

__all__ = [
    "Alarm", "Annotation", "Channel", "ChannelResults", "Control", "EegwatchError", "Episode", "EpochResult", "Gap",
    "InputError", "LogEntry", "Monitor", "Notice", "Pipeline", "Quality", "Recording", "Scenario", "Settings",
    "SignalInfo", "Simulation", "Source", "Status", "Summary", "analyze", "load_settings", "open_recording",
    "open_source",
]  # fmt: skip

if TYPE_CHECKING:
    from eegwatch.api import analyze
    from eegwatch.config.loading import load_settings
    from eegwatch.config.settings import Settings
    from eegwatch.core.controls import Control
    from eegwatch.core.errors import EegwatchError, InputError
    from eegwatch.core.results import Alarm, ChannelResults, EpochResult, LogEntry, Quality
    from eegwatch.core.signal import Annotation, Channel, Gap, Notice, SignalInfo
    from eegwatch.formats.opening import open_recording
    from eegwatch.formats.recording import Recording
    from eegwatch.monitor.monitor import Monitor, Status
    from eegwatch.pipeline.pipeline import Pipeline
    from eegwatch.pipeline.summary import Summary
    from eegwatch.simulators.script import Episode, Scenario
    from eegwatch.simulators.simulation import Simulation
    from eegwatch.sources.base import Source
    from eegwatch.sources.opening import open_source
else:

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"eegwatch.{home}"), name)
        raise AttributeError(f"module 'eegwatch' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
