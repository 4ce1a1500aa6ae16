"""An output folder's summary, checked, and the signal that its results came from."""

from datetime import datetime
from itertools import islice
from pathlib import Path
from typing import Annotated

from pydantic import BaseModel, Field, ValidationError

from eegwatch.config.settings import Settings
from eegwatch.core.errors import InputError
from eegwatch.formats import output
from eegwatch.formats.opening import open_recording
from eegwatch.formats.output.reading import read_summary
from eegwatch.formats.recording import Recording
from eegwatch.sources.opening import open_replayable

Seconds = Annotated[float, Field(ge=0, le=1e9)]


class StoredChannel(BaseModel):
    name: str


class StoredSource(BaseModel):
    name: str
    path: str | None
    live: bool
    start_time: datetime | None
    rate_hz: float
    channels: list[StoredChannel]
    notes: list[str] = []


class StoredVigilance(BaseModel):
    seconds: dict[str, Seconds]
    alerts: int
    sleep_onset_latency_s: Seconds | None


class RunSummary(BaseModel):
    program_version: str
    model_versions: dict[str, str]
    finished: bool
    source: StoredSource
    duration_s: Seconds
    samples_received: int
    samples_lost: int
    samples_unanalysed: int = 0
    vigilance: StoredVigilance
    settings: Settings


def find_run(folder: Path) -> Path:
    """Return this output folder, or the only one below it, where `analyze` and `ward` put each run."""
    if (folder / output.SUMMARY).exists():
        return folder
    runs = sorted(path.parent for path in islice(folder.rglob(output.SUMMARY), 2))
    if not runs:
        raise InputError(f"{folder} has no {output.SUMMARY}; name a recording, or a folder made by `run` or `analyze`.")
    if len(runs) > 1:
        raise InputError(f"{folder} holds several runs; name one of them, such as {runs[0]}.")
    return runs[0]


def load_run_summary(folder: Path) -> RunSummary:
    try:
        return RunSummary.model_validate(read_summary(folder))
    except ValidationError as error:
        field = ".".join(map(str, error.errors()[0]["loc"]))
        raise InputError(f"{folder / output.SUMMARY} has no usable {field}; analyse the recording again.") from error


def open_run_signal(folder: Path) -> Recording:
    """The folder's own recording, the file that was analysed, or the scenario. `InputError` if it is gone."""
    summary = load_run_summary(folder)
    source = summary.source
    if source.live:
        if not summary.settings.recording.enabled:
            raise InputError("The signal was not recorded; leave out --no-record to keep it.")
        return open_recording(folder)
    recording = open_replayable(source.path or source.name, summary.settings.source)
    info = recording.info
    same = (
        info.names == tuple(channel.name for channel in source.channels)
        and (info.rate_hz, info.start_time) == (source.rate_hz, source.start_time)
        and recording.n_samples / info.rate_hz >= summary.duration_s - 1
    )
    if not same:
        raise InputError(f"{recording.path} is no longer the recording that was analysed; analyse it again.")
    return recording
