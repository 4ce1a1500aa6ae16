"""What the general model makes of a recording, second by second, and what it should have made of it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from eegwatch.calibration.cases import Case
from eegwatch.classifiers.patient import PatientInputs
from eegwatch.classifiers.seizure import SeizureModel
from eegwatch.classifiers.seizure.scorer import SeizureScorer
from eegwatch.config.settings import Settings
from eegwatch.config.source import SourceSettings
from eegwatch.core.errors import InputError
from eegwatch.core.signal import Annotation, FloatArray
from eegwatch.dsp.epochs import EPOCH_S
from eegwatch.dsp.feature_stream import FeatureStream
from eegwatch.dsp.scalp import Scalp
from eegwatch.formats.recording import Recording
from eegwatch.scoring.alarms import LATE_S

# A marked onset is uncertain by some seconds, and the minute after a seizure is neither seizure nor background.
_DOUBTFUL_BEFORE_S = 8.0
_EARLY_SEIZURE_S = 20.0


@dataclass(frozen=True, eq=False)
class Observation:
    """Each array has a row an epoch."""

    case: Case
    duration_s: float
    end_s: FloatArray
    log_odds: FloatArray
    """The general model's; NaN where no channel is usable."""
    patterns: NDArray[np.float32]
    levels: NDArray[np.float32]
    """Each channel's fuzzy code as one number: 0 for UUUUUU or an unusable channel, 1 for ZZZZZZ."""
    discount: FloatArray | None = None

    def within(self, spans: Sequence[Annotation], before_s: float = 0.0, after_s: float = 0.0) -> NDArray[np.bool_]:
        """The epochs that lie wholly in a span, once it is widened."""
        inside = np.zeros(len(self.end_s), bool)
        for span in spans:
            last_s = span.onset_s + span.duration_s + after_s
            inside |= (self.end_s - EPOCH_S >= span.onset_s - before_s) & (self.end_s <= last_s)
        return inside

    @property
    def ictal(self) -> NDArray[np.bool_]:
        return self.within(self.case.seizures) & ~np.isnan(self.log_odds)

    @property
    def background(self) -> NDArray[np.bool_]:
        doubtful = self.within((*self.case.seizures, *self.case.unjudged), _DOUBTFUL_BEFORE_S, LATE_S)
        return np.asarray((~doubtful | self.marked_false) & ~self.ictal & ~np.isnan(self.log_odds))

    @property
    def marked_false(self) -> NDArray[np.bool_]:
        return self.within(self.case.false_alarms)

    @property
    def urgency(self) -> FloatArray:
        """How much a seizure epoch counts: most at the onset, where a better model saves time."""
        urgency = np.zeros(len(self.end_s))
        for seizure in self.case.seizures:
            inside = self.within([seizure])
            urgency[inside] = 0.25 + np.exp((seizure.onset_s - self.end_s[inside]) / _EARLY_SEIZURE_S)
        return urgency


def observe(
    case: Case, general: SeizureModel, settings: Settings, on_progress: Callable[[float], None] | None = None
) -> Observation:
    """Run the monitor's own causal stages over the recording. `on_progress` gets the share done."""
    duration_s = case.recording.n_samples / case.recording.info.rate_hz
    settings = settings.model_copy(update={"source": SourceSettings(channels=case.channels)})
    parts = []
    for part in _follow(case.recording, general, settings):
        parts.append(part)
        if on_progress and len(part[0]):
            on_progress(part[0][-1] / duration_s)
    if not parts:
        raise InputError(f"{case.recording.path} is shorter than one epoch; leave it out.")
    return Observation(case, duration_s, *map(np.concatenate, zip(*parts, strict=True)))


def _follow(recording: Recording, general: SeizureModel, settings: Settings) -> Iterator[tuple[np.ndarray, ...]]:
    stream, letter_values = FeatureStream(recording.info, settings), general.fuzzy.letter_values
    names = stream.montage.names
    scorer, inputs = SeizureScorer(general, Scalp.of(names)), PatientInputs(general, len(names))
    for batch, features in stream.follow(recording.chunks()):
        scores = scorer.update(batch, features)
        letters = np.abs(np.nan_to_num(scores.risks, nan=-1e9)[..., None] - letter_values).argmin(axis=-1)
        levels = letters.mean(axis=-1) / (len(letter_values) - 1)
        patterns = inputs.update(scores)
        yield batch.end_s, scores.log_odds, patterns.astype(np.float32), levels.astype(np.float32), scores.discount
