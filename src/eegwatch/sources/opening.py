"""From what the user typed to a source."""

from pathlib import Path

from eegwatch.config.settings import Settings
from eegwatch.config.source import SourceSettings
from eegwatch.core.errors import InputError
from eegwatch.formats.recording import Recording
from eegwatch.simulators.scenarios import parse_scenario
from eegwatch.simulators.simulation import Simulation
from eegwatch.sources.base import Source
from eegwatch.sources.replay import ReplaySource


def open_source(spec: str, settings: Settings | None = None, *, speed: float = 1.0) -> Source:
    """The source that `spec` names, ready for its `open`.

    `spec` is ``lsl``, ``lsl:NAME``, ``brainflow:BOARD``, ``sim:SCENARIO`` or a file. A file or scenario runs at
    `speed` times real time; infinity is as fast as it is read.
    """
    settings = settings or Settings()
    spec = str(spec)
    if not speed > 0:
        raise InputError(f"The speed is {speed:g}; give a number above 0.")
    scheme, rest = _split(spec)
    if scheme == "lsl":
        from eegwatch.sources.lsl.source import LslSource

        return LslSource(rest, settings.source)
    if scheme == "brainflow":
        from eegwatch.sources.brainflow.source import BrainFlowSource

        return BrainFlowSource(rest, settings)
    return ReplaySource(spec, open_replayable(spec, settings.source), speed)


def open_replayable(spec: str, settings: SourceSettings) -> Recording:
    """A scenario (``sim:NAME`` or ``sim:NAME:SEED``) or a file."""
    scheme, rest = _split(spec)
    if scheme == "sim":
        return Simulation(*parse_scenario(rest or "demo"))
    if scheme in ("lsl", "brainflow"):
        raise InputError(f"{spec} is live and cannot be replayed; give a file or sim:SCENARIO.")
    from eegwatch.formats.opening import open_recording

    return open_recording(Path(spec), rate_hz=settings.rate_hz, unit=settings.unit)


def _split(spec: str) -> tuple[str, str]:
    scheme, _, rest = spec.partition(":")
    return scheme.strip().lower(), rest.strip()
