"""One recording's work, as a worker process or a Dask worker does it."""

import logging
import secrets
import time
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from eegwatch.batch.offline import analyze_recording
from eegwatch.batch.pool import report_share
from eegwatch.batch.provenance import Provenance, input_sha256, input_state, method_sha256
from eegwatch.config.settings import Settings
from eegwatch.core.errors import EegwatchError, InputError
from eegwatch.core.results import EpochResult
from eegwatch.pipeline.models import Models, load_models
from eegwatch.pipeline.summary import Summary
from eegwatch.sources.opening import open_replayable

_PROGRESS_EVERY_S = 0.25


@dataclass(frozen=True)
class Task:
    source: Path
    folder: Path
    drafts: Path
    """Workers write only here, so that one that is killed or runs twice cannot spoil finished results."""
    settings: Settings
    method_sha256: str
    features: bool
    report: bool
    size_bytes: int


@dataclass(frozen=True)
class Draft:
    folder: Path
    provenance: Provenance


@dataclass(frozen=True)
class Failure:
    reason: str
    bad_input: bool = False


def describe(error: Exception) -> Failure:
    if isinstance(error, EegwatchError):
        return Failure(str(error), isinstance(error, InputError))
    if isinstance(error, OSError):
        return Failure(
            f"{error.filename or 'A file'} cannot be used ({error.strerror or error}); check it and the disk."
        )
    return Failure(f"The analysis stopped with {error!r}; please report this as a fault.")


def perform(task: Task) -> Draft | Failure:
    """Analyse the recording into a new folder among the drafts."""
    try:
        return _analyse(task)
    except Exception as error:
        if not isinstance(error, EegwatchError):
            logging.getLogger(__name__).exception("The analysis of %s stopped.", task.source)
        return describe(error)


@lru_cache(maxsize=1)
def _models(settings: Settings, _method_sha256: str) -> Models:
    """The digest is part of the key, because a Dask worker outlives a change to a model file."""
    return load_models(settings)


def _analyse(task: Task) -> Draft:
    settings = task.settings
    if not task.drafts.is_dir():
        raise EegwatchError(
            f"The worker cannot see {task.drafts.parent}; put --out on storage that all machines share."
        )
    if method_sha256(settings) != task.method_sha256:
        raise EegwatchError(
            "The worker has other models or another eegwatch version; make them the same and run again."
        )
    # Taken before reading, so that a file that grows meanwhile is analysed again next time.
    state, sha256 = input_state(task.source), input_sha256(task.source)
    recording = open_replayable(str(task.source), settings.source)
    # Loading is slow. Should the run end meanwhile, mkdir fails, whereas the writer would make the drafts anew.
    models = _models(settings, task.method_sha256)
    folder = task.drafts / secrets.token_hex(6) / task.folder.name
    folder.parent.mkdir()
    due = 0.0

    def on_result(result: EpochResult) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + _PROGRESS_EVERY_S
            if not folder.is_dir():
                raise EegwatchError("The analysis was called off; run it again to finish.")
            report_share(result.time_s * recording.info.rate_hz / recording.n_samples)

    summary = analyze_recording(
        recording, settings, models=models, out=folder, features=task.features, on_result=on_result
    )
    if task.report:
        from eegwatch.report import write_report

        write_report(folder)
    return Draft(folder, Provenance(str(task.source), state, sha256, task.method_sha256, _facts(summary)))


def _facts(summary: Summary) -> dict[str, float]:
    counts, duration_s = summary.as_dict()["counts"], summary.duration_s
    seizures = [alarm for alarm in summary.alarms if alarm.kind == "seizure"]
    spans_s = [alarm.span_s(duration_s) for alarm in seizures]
    return {
        "duration_s": round(duration_s, 3),
        "usable_s": counts["epochs"] - counts["risk"]["unknown"],
        "seizure_alarms": len(seizures),
        "in_seizure_s": round(sum(end - start for start, end in spans_s), 3),
        "status_alarms": counts["alarms"].get("status", 0),
        "drowsy_alarms": counts["alarms"].get("drowsy", 0),
        "technical_alarms": sum(alarm.technical for alarm in summary.alarms),
    }
