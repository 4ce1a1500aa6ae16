"""From epochs to a vigilance state."""

from dataclasses import replace
from statistics import fmean

from eegwatch.classifiers.vigilance.baseline import Baseline
from eegwatch.classifiers.vigilance.decision import VigilanceDecision
from eegwatch.classifiers.vigilance.linear.tracker import LinearTracker
from eegwatch.classifiers.vigilance.model import VigilanceModel
from eegwatch.classifiers.vigilance.reader import ChannelReader, ChannelReading
from eegwatch.classifiers.vigilance.student import Student
from eegwatch.core.results import VigilanceState
from eegwatch.dsp.epochs import EpochBatch
from eegwatch.dsp.montage import Montage


class _StudentTracker:
    def __init__(self, labels: tuple[str, ...], student: Student) -> None:
        self.allowance = 0.0
        self._reader = ChannelReader(labels, student)
        self._decision = VigilanceDecision()

    def update(self, batch: EpochBatch) -> list[VigilanceState]:
        return [self._decide(list(channels.values())) for channels in self._reader.read(batch)]

    def _decide(self, readings: list[ChannelReading]) -> VigilanceState:
        if not readings:
            return self._decision.unknown()
        by_window = zip(*(reading.log_odds for reading in readings), strict=True)
        return self._decision.update(*(fmean(log_odds) - self.allowance for log_odds in by_window))


class VigilanceTracker:
    """Follows one wearer. It is causal, and gives the same states however the epochs are batched."""

    def __init__(self, montage: Montage, model: VigilanceModel) -> None:
        self._labels, self._model = montage.names, model
        self._tracker: _StudentTracker | LinearTracker
        if isinstance(model.trained, Student):
            self._tracker = _StudentTracker(self._labels, model.trained)
        self.use_baseline(model.baseline)

    def use_baseline(self, baseline: Baseline | None) -> None:
        """Judge the following epochs with this baseline, or with none. A linear model then starts afresh."""
        self._model = model = self._model.with_baseline(baseline)
        if not isinstance(model.trained, Student):
            personal = baseline.linear_features if baseline else None
            self._tracker = LinearTracker(self._labels, replace(model.trained, personal=personal))
        elif isinstance(self._tracker, _StudentTracker):
            self._tracker.allowance = model.allowance

    def update(self, batch: EpochBatch) -> list[VigilanceState]:
        return self._tracker.update(batch)
