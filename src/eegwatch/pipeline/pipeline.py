"""The one pipeline: chunks in, results out. Live runs, replay, batch analysis and scoring all drive it."""

import math
import sys
from bisect import insort
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from operator import attrgetter
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from eegwatch.classifiers.seizure.marks import EventMemory
from eegwatch.config.settings import Settings
from eegwatch.core.alarm_words import moment_text
from eegwatch.core.controls import Control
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

    It is causal, keeps time by counting samples, and gives the same results however the signal is cut into chunks.

    Parameters
    ----------
    info : SignalInfo
        The channels and the rate of the signal.
    settings : Settings, optional
        The profile, the montage, the sensitivity and the models. By default, the shipped ones.
    models : Models, optional
        Models that are already loaded, to use in place of those that `settings` names.
    on_alarm : callable, optional
        Called with an `Alarm` whenever one is raised, amended or cleared.

    Raises
    ------
    InputError
        If the rate or the channels cannot be analysed, or a model cannot be read.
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
        self._rules = AlarmRules(self._settings, on_alarm, partial(moment_text, info.start_time))
        self._info = info
        self._timeline = Timeline(info.rate_hz)
        self._memory = EventMemory()
        self._waiting: list[Control] = []
        self._in_force: dict[str, Control] = {}
        """The latest control of each kind that new stages must be given again."""
        self._stages: Stages | None = None
        self._current_stages()

    @property
    def alarms(self) -> tuple[Alarm, ...]:
        """Every alarm so far, in the order raised."""
        return self._rules.registry.alarms

    @property
    def time_s(self) -> float:
        """How much signal has been pushed, in seconds, gaps included."""
        return self._timeline.time_s

    def push(self, chunk: ArrayLike | SourceEvent | Control) -> list[EpochResult]:
        """Analyse the next piece of the signal.

        Parameters
        ----------
        chunk : array_like, Gap, SignalInfo or Control
            Microvolts, channels by samples; samples that were lost; a new layout; or a change, which waits for its
            time. Markers and notices are passed over, so whatever a source delivers can be pushed as it is.

        Returns
        -------
        list of EpochResult
            One for each second that the chunk completes.
        """
        return list(self.feed(chunk))

    def feed(self, chunk: ArrayLike | SourceEvent | Control) -> Iterator[EpochResult]:
        """Like `push`, but works as it is iterated, so that a long chunk or gap needs little memory.

        After an exception the rest of the chunk is skipped, time stays right, and analysis starts afresh.
        """
        if isinstance(chunk, Annotation | Notice):
            return
        if isinstance(chunk, Control):
            insort(self._waiting, replace(chunk, time_s=max(chunk.time_s, self.time_s)), key=attrgetter("time_s"))
            self._apply_due()
            return
        if isinstance(chunk, SignalInfo):
            self.close()
            self._info = chunk
            self._timeline.change_rate(chunk.rate_hz)
            return
        piece = chunk if isinstance(chunk, Gap) else self._checked(chunk)
        start = self._timeline.n_samples
        end = start + (piece.n_samples if isinstance(piece, Gap) else piece.shape[1])
        try:
            while (position := self._timeline.n_samples) < end:
                self._apply_due()
                stop = min(end, self._next_change())
                if isinstance(piece, Gap):
                    yield from self._skip(stop)
                else:
                    yield from self._analyse(piece[:, position - start : stop - start])
            self._apply_due()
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

    def _sample_at(self, time_s: float) -> int:
        return math.ceil((time_s - self._timeline.origin_s) * self._timeline.rate_hz - 1e-6)

    def _next_change(self) -> int:
        """The sample at which a control is due or a standby ends. Chunks are cut there."""
        times_s = [control.time_s for control in self._waiting[:1]]
        times_s += [self._rules.loss.standby_until_s] * self._rules.loss.standing_by
        return min(map(self._sample_at, times_s), default=sys.maxsize)

    def _apply_due(self) -> None:
        loss = self._rules.loss
        while self._waiting and self._sample_at(self._waiting[0].time_s) <= self._timeline.n_samples:
            self._apply(self._waiting.pop(0))
        if loss.standing_by and self._sample_at(loss.standby_until_s) <= self._timeline.n_samples:
            loss.reach(loss.standby_until_s)

    def _apply(self, control: Control) -> None:
        if control.kind == "standby":
            self._rules.stand_by(control.time_s, control.value)
        elif control.kind == "mark":
            self._memory.mark(*control.value)
            self._rules.seizures.mark(*control.value)
        else:
            self._current_stages().apply(control)
            self._in_force[control.kind] = control

    def _analyse(self, samples_uv: FloatArray) -> Iterator[EpochResult]:
        stages, start_s = self._current_stages(), self.time_s
        self._timeline.n_samples += samples_uv.shape[1]
        self._rules.loss.signal_between(start_s, self.time_s)
        yield from self._results(stages, samples_uv)

    def _skip(self, end: int) -> Iterator[EpochResult]:
        stages = self._current_stages()
        # Pausing where `signal_lost` falls due keeps it in order with the epochs around it.
        for stop in (min(end, self._sample_at(self._rules.loss.deadline_s)), end):
            if (n_samples := stop - self._timeline.n_samples) > 0:
                self._timeline.n_samples = stop
                yield from self._results(stages, Gap(n_samples))
            self._rules.loss.nothing_until(self.time_s)

    def _current_stages(self) -> Stages:
        if self._stages is None:
            self._stages = Stages(self._info, self._settings, self._models, self.time_s, self._memory)
            self._rules.use_channels(self._stages.names, self.time_s)
            for control in self._in_force.values():
                self._stages.apply(control)
        return self._stages

    def _results(self, stages: Stages, piece: FloatArray | Gap) -> Iterator[EpochResult]:
        for classified in stages.classify(piece, standby=self._rules.loss.standing_by):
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
                burden_5min=rules.seizures.burden(time_s, 300.0),
                burden_60min=rules.seizures.burden(time_s, HOUR_S),
                channels=channels,
                alarms=rules.registry.active,
                known_5min=rules.seizures.known_share(time_s, 300.0),
                known_60min=rules.seizures.known_share(time_s, HOUR_S),
            )
