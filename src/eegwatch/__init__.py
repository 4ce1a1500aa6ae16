"""A real-time EEG monitor. Research software, not a medical device.

The names below and those in `eegwatch.methods` are the public API; docs/api.md describes them.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from eegwatch.api import *  # noqa: F403

__all__ = [
    "Alarm", "Annotation", "Channel", "EegwatchError", "EpochResult", "Gap", "InputError", "LogEntry", "Monitor",
    "Pipeline", "Quality", "Settings", "SignalInfo", "analyze", "load_settings", "open_recording", "open_source",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that the command line starts quickly.
    if name not in __all__:
        raise AttributeError(f"module 'eegwatch' has no attribute {name!r}")
    return getattr(import_module("eegwatch.api"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
