"""The one pipeline: chunks in, results out. Live runs, replay, batch analysis and scoring all drive it."""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from eegwatch.config.settings import Settings
from eegwatch.core.errors import InputError
from eegwatch.core.results import Alarm, ChannelResults, EpochResult, Quality
from eegwatch.core.signal import Annotation, FloatArray, Gap, Notice, SignalInfo, SourceEvent
from eegwatch.core.timeline import Timeline
from eegwatch.pipeline.alarms.rules import AlarmRules
from eegwatch.pipeline.alarms.seizures import HOUR_S
from eegwatch.pipeline.models import Models, load_models
from eegwatch.pipeline.stages import ClassifiedBatch, Stages

_QUALITIES = tuple(Quality)


class Pipeline:
    """Turns EEG into one `EpochResult` a second, and into alarms.

    It is causal, keeps time by counting samples, and gives the same results however the signal is cut into
    chunks. `on_alarm` is called whenever an alarm is raised, amended or cleared.
    """

    def __init__(
        self,
        info: SignalInfo,
        settings: Settings | None = None,
        *,
        models: Models | None = None,
        on_alarm: Callable[[Alarm], None] | None = None,
    ) -> None:
        self._settings = settings or Settings()
        self._models = models or load_models(self._settings)
        self._rules = AlarmRules(self._settings, on_alarm)
        self._info = info
        self._timeline = Timeline(info.rate_hz)
        self._stages: Stages | None = None
        self._current_stages()

    @property
    def alarms(self) -> tuple[Alarm, ...]:
        """Every alarm so far, in the order raised."""
        return self._rules.registry.alarms

    @property
    def time_s(self) -> float:
        """How much signal has been pushed, gaps included."""
        return self._timeline.time_s

    def push(self, chunk: ArrayLike | SourceEvent) -> list[EpochResult]:
        """Take microvolts (channels by samples), a gap, or a new layout; return the epochs that it completes.

        Markers and notices are passed over, so whatever a source delivers can be pushed as it is.
        """
        return list(self.feed(chunk))

    def feed(self, chunk: ArrayLike | SourceEvent) -> Iterator[EpochResult]:
        """Like `push`, but works as it is iterated, so that a long chunk or gap needs little memory.

        After an exception the rest of the chunk is skipped, time stays right, and analysis starts afresh.
        """
        if isinstance(chunk, Annotation | Notice):
            return
        if isinstance(chunk, SignalInfo):
            self.close()
            self._info = chunk
            self._timeline.change_rate(chunk.rate_hz)
            return
        piece = chunk if isinstance(chunk, Gap) else self._checked(chunk)
        end = self._timeline.n_samples + (piece.n_samples if isinstance(piece, Gap) else piece.shape[1])
        try:
            yield from self._skip(end) if isinstance(piece, Gap) else self._analyse(piece)
        except BaseException:
            self.close()
            self._timeline.n_samples = end
            raise

    def close(self) -> None:
        """End the feature workers' threads."""
        if self._stages:
            self._stages.close()
            self._stages = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _checked(self, chunk: ArrayLike) -> FloatArray:
        samples_uv = np.asarray(chunk, dtype=np.float64)
        if samples_uv.ndim != 2 or len(samples_uv) != len(self._info.channels):
            raise InputError(
                f"The chunk has the shape {samples_uv.shape}; give {len(self._info.channels)} channels by samples."
            )
        return samples_uv

    def _analyse(self, samples_uv: FloatArray) -> Iterator[EpochResult]:
        step, start_s, n_samples = self._current_stages().samples_per_batch, self.time_s, samples_uv.shape[1]
        if n_samples:
            self._timeline.n_samples += n_samples
            self._rules.loss.signal_between(start_s, self.time_s)
            yield from self._results(samples_uv[:, first : first + step] for first in range(0, n_samples, step))

    def _skip(self, end: int) -> Iterator[EpochResult]:
        step = self._current_stages().samples_per_batch
        while (remaining := end - self._timeline.n_samples) > 0:
            # Pausing where `signal_lost` falls due keeps it in order with the epochs around it.
            until_lost = math.ceil((self._rules.loss.deadline_s - self.time_s) * self._info.rate_hz - 1e-6)
            n_samples = min(remaining, until_lost if until_lost > 0 else step)
            self._timeline.n_samples += n_samples
            yield from self._results([Gap(n_samples)])
            self._rules.loss.nothing_until(self.time_s)

    def _current_stages(self) -> Stages:
        if self._stages is None:
            self._stages = Stages(self._info, self._settings, self._models, self.time_s)
            self._rules.use_channels(self._stages.names, self.time_s)
        return self._stages

    def _results(self, pieces: Iterable[FloatArray | Gap]) -> Iterator[EpochResult]:
        stages = self._current_stages()
        for classified in stages.classify(pieces):
            yield from self._conclude(classified, stages.names)

    def _conclude(self, classified: ClassifiedBatch, names: tuple[str, ...]) -> Iterator[EpochResult]:
        batch, features, rules = classified.epochs, classified.features, self._rules
        for index, (seizure, tracked) in enumerate(zip(classified.seizures, classified.vigilance, strict=True)):
            time_s = float(batch.end_s[index])
            vigilance = rules.update(time_s, batch.quality[index], seizure, tracked)
            channels = ChannelResults(
                names=names,
                quality=tuple(_QUALITIES[code] for code in batch.quality[index].tolist()),
                codes=seizure.codes,
                seizure_probability=seizure.channel_probability,
                feature_names=features.names,
                features=features.values[index],
                signal_uv=batch.signal_uv[index],
            )
            yield EpochResult(
                time_s=time_s,
                risk=seizure.risk,
                seizure_probability=seizure.probability,
                drowsiness=vigilance.drowsiness,
                vigilance=vigilance.vigilance,
                burden_5min=rules.burden.share(time_s, 300.0),
                burden_60min=rules.burden.share(time_s, HOUR_S),
                channels=channels,
                alarms=rules.registry.active,
            )
