"""What the general model makes of a recording, second by second, and what it should have made of it."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from eegwatch.calibration.cases import Case
from eegwatch.classifiers.patient import PatientInputs
from eegwatch.classifiers.seizure import SeizureDetector, SeizureModel
from eegwatch.classifiers.seizure.inputs import raw_inputs
from eegwatch.config.settings import Settings
from eegwatch.config.source import SourceSettings
from eegwatch.core.signal import Annotation, FloatArray, Gap
from eegwatch.dsp.epochs import EPOCH_S, EpochStream
from eegwatch.dsp.features import FeatureExtractor
from eegwatch.formats.recording import Recording
from eegwatch.scoring.alarms import LATE_S

_CHUNK_S = 30.0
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
    return Observation(case, duration_s, *map(np.concatenate, zip(*parts, strict=True)))


def _follow(recording: Recording, general: SeizureModel, settings: Settings) -> Iterator[tuple[np.ndarray, ...]]:
    epochs, fuzzy = EpochStream(recording.info, settings), general.fuzzy
    n_channels = len(epochs.montage.names)
    detector, inputs = SeizureDetector(epochs.montage, general, fuzzy), PatientInputs(general, n_channels)
    with closing(FeatureExtractor(n_channels, settings)) as extractor:
        for piece in _pieces(recording):
            batch = epochs.push(piece)
            features = extractor.compute(batch)
            risks = fuzzy.risks(features.names, features.values)
            pooled, by_channel = detector.log_odds(batch, features, risks)
            patterns = inputs.update(
                raw_inputs(features.network_features, fuzzy, risks), batch.usable, pooled, by_channel
            )
            letters = np.abs(np.nan_to_num(risks, nan=-1e9)[..., None] - fuzzy.letter_values).argmin(axis=-1)
            levels = letters.mean(axis=-1) / (len(fuzzy.letter_values) - 1)
            yield batch.end_s, pooled, patterns.astype(np.float32), levels.astype(np.float32)


def _pieces(recording: Recording) -> Iterator[FloatArray | Gap]:
    """A long gap is cut up too, since each of its seconds gives an epoch."""
    step = round(_CHUNK_S * recording.info.rate_hz)
    for chunk in recording.chunks(_CHUNK_S):
        if isinstance(chunk, Gap):
            yield from (Gap(min(step, chunk.n_samples - first)) for first in range(0, chunk.n_samples, step))
        else:
            yield chunk
