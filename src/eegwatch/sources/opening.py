"""From what the user typed to a source."""

import os
from pathlib import Path

from eegwatch.config.settings import Settings
from eegwatch.config.source import SourceSettings
from eegwatch.core.errors import InputError
from eegwatch.formats.recording import Recording
from eegwatch.simulators.scenarios import parse_scenario
from eegwatch.simulators.simulation import Simulation
from eegwatch.sources.base import Source
from eegwatch.sources.replay import ReplaySource


def open_source(
    spec: str | os.PathLike[str] | Recording, settings: Settings | None = None, *, speed: float = 1.0
) -> Source:
    """Make the source that `spec` names. Nothing is connected until its `open` is called.

    Parameters
    ----------
    spec : str, Path or Recording
        ``lsl``, ``lsl:NAME``, ``brainflow:BOARD``, ``sim:SCENARIO``, the path of a recording, or an opened one.
    settings : Settings, optional
        Its ``source`` section can replace the rate (in Hz) and the unit; ``board`` holds BrainFlow's options.
    speed : float
        How many times faster than real time a file or scenario runs. Infinity is as fast as it is read.

    Returns
    -------
    Source
        It delivers arrays of channels by samples, with voltages in microvolts.

    Raises
    ------
    InputError
        If there is no such file, scenario or board, or a board lacks a setting.
    """
    settings = settings or Settings()
    if not speed > 0:
        raise InputError(f"The speed is {speed:g}; give a number above 0.")
    if isinstance(spec, Recording):
        return ReplaySource(spec.path.name, spec, speed)
    spec = os.fspath(spec)
    scheme, rest = _split(spec)
    if scheme == "lsl":
        from eegwatch.sources.lsl.source import LslSource

        return LslSource(rest, settings.source)
    if scheme == "brainflow":
        from eegwatch.sources.brainflow.source import BrainFlowSource

        return BrainFlowSource(rest, settings)
    return ReplaySource(spec, open_replayable(spec, settings.source), speed)


def open_replayable(spec: str, settings: SourceSettings) -> Recording:
    """A scenario (``sim:NAME`` or ``sim:NAME:SEED``) or a file; or the output folder of a run of either."""
    scheme, rest = _split(spec)
    if scheme == "sim":
        return Simulation(*parse_scenario(rest or "demo"))
    if is_live(spec):
        raise InputError(f"{spec} is live and cannot be replayed; give a file or sim:SCENARIO.")
    from eegwatch.formats.opening import open_as_set
    from eegwatch.formats.output.reading import is_output_folder, read_summary

    if not is_output_folder(path := Path(spec)) or (source := read_summary(path).get("source", {})).get("live", True):
        return open_as_set(path, settings)
    # A run of a file or scenario records nothing, so its folder stands for what it replayed.
    replayed = str(source.get("path") or source.get("name"))
    recording = open_replayable(replayed, settings) if _split(replayed)[0] == "sim" else open_as_set(replayed, settings)
    recording.run_folder = path
    return recording


def is_live(spec: str) -> bool:
    return _split(spec)[0] in ("lsl", "brainflow")


def _split(spec: str) -> tuple[str, str]:
    scheme, _, rest = spec.partition(":")
    return scheme.strip().lower(), rest.strip()
