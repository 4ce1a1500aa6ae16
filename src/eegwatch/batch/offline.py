"""Driving the pipeline over a stored recording at full speed."""

from collections.abc import Callable
from pathlib import Path

from eegwatch.config.settings import Settings
from eegwatch.core.errors import InputError
from eegwatch.core.results import EpochResult
from eegwatch.core.signal import Gap, SignalInfo
from eegwatch.formats.output.reading import controls_to_replay
from eegwatch.formats.output.rows import control_entry
from eegwatch.formats.output.writing import OutputWriter
from eegwatch.formats.recording import Recording
from eegwatch.pipeline.models import Models, load_models
from eegwatch.pipeline.pipeline import Pipeline
from eegwatch.pipeline.summary import Summary

_VALUES_PER_READ = 1_000_000
_ROWS_PER_WRITE = 5000


def analyze_recording(
    recording: Recording,
    settings: Settings | None = None,
    *,
    models: Models | None = None,
    out: Path | str | None = None,
    features: bool = False,
    on_result: Callable[[EpochResult], None] | None = None,
) -> Summary:
    """Analyse a whole recording in bounded memory, and write an output folder if `out` is given."""
    if not recording.n_samples:
        raise InputError(f"{recording.path} holds no samples; give a recording with signal in it.")
    settings = settings or Settings()
    models = models or load_models(settings)
    info = recording.info
    summary = Summary(recording.path.name, info, settings, path=recording.path)
    summary.model_versions = models.versions
    controls = controls_to_replay(recording.run_folder or recording.path, settings)
    with Pipeline(info, settings, models=models) as pipeline:
        writer = OutputWriter(Path(out), summary.as_dict(), features=features) if out is not None else None
        for control in controls:
            pipeline.push(control)
            if writer:
                writer.add(control_entry(control))
        for chunk in recording.replay(max(1.0, _VALUES_PER_READ / (len(info.channels) * info.rate_hz))):
            if isinstance(chunk, Gap):
                summary.samples_lost += chunk.n_samples
            elif not isinstance(chunk, SignalInfo):
                summary.samples_received += chunk.shape[1]
            for result in pipeline.feed(chunk):
                summary.add_result(result)
                if on_result:
                    on_result(result)
                if writer:
                    writer.add(result)
                    if writer.n_unwritten_rows >= _ROWS_PER_WRITE:
                        writer.flush()
    summary.duration_s, summary.finished = pipeline.time_s, True
    for alarm in pipeline.alarms:
        summary.add_alarm(alarm)
        if writer:
            writer.add(alarm)
    if writer:
        writer.flush(summary.as_dict())
    return summary
