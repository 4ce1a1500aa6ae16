"""The steps of the pipeline that depend on the layout of the signal: from chunks to the classifiers' states."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from eegwatch.classifiers.seizure.marks import EventMemory
from eegwatch.classifiers.vigilance import VigilanceTracker, baseline_from_dict
from eegwatch.config.settings import Settings
from eegwatch.core.controls import Control
from eegwatch.core.results import Quality, SeizureState, VigilanceState
from eegwatch.core.signal import FloatArray, Gap, SignalInfo
from eegwatch.dsp.epochs import EpochBatch
from eegwatch.dsp.feature_stream import FeatureStream
from eegwatch.dsp.features import Features
from eegwatch.pipeline.exclusion import is_named
from eegwatch.pipeline.models import Models


@dataclass(frozen=True)
class ClassifiedBatch:
    epochs: EpochBatch
    features: Features
    seizures: list[SeizureState]
    vigilance: list[VigilanceState]


class Stages:
    def __init__(
        self, info: SignalInfo, settings: Settings, models: Models, start_s: float, memory: EventMemory
    ) -> None:
        self._stream = FeatureStream(info, settings, start_s)
        montage = self._stream.montage
        self.names = montage.names
        self._seizures = models.seizure_detector(montage, settings.analysis.sensitivity)
        self._seizures.memory = memory
        self._vigilance = VigilanceTracker(montage, models.vigilance)
        self._excluded = np.zeros(len(self.names), bool)

    def apply(self, control: Control) -> None:
        """Takes effect from the next epoch. Call it between uses of `classify`."""
        if control.kind == "sensitivity":
            self._seizures.set_sensitivity(control.value)
        elif control.kind == "exclude":
            self._excluded = np.array([is_named(name, control.value) for name in self.names])
        elif control.kind == "baseline":
            self._vigilance.use_baseline(None if control.value is None else baseline_from_dict(control.value))

    def classify(self, chunk: FloatArray | Gap, *, standby: bool) -> Iterator[ClassifiedBatch]:
        batches = (self._set_aside(batch, standby) for batch in self._stream.cut([chunk]))
        for batch, features in self._stream.measure(batches):
            yield ClassifiedBatch(
                batch, features, self._seizures.update(batch, features), self._vigilance.update(batch)
            )

    def _set_aside(self, batch: EpochBatch, standby: bool) -> EpochBatch:
        """The later steps pass over these channels as over any unusable one, and learn nothing from them."""
        if not (standby or self._excluded.any()):
            return batch
        quality = batch.quality.copy()
        quality[:, self._excluded | standby] = Quality.STANDBY if standby else Quality.EXCLUDED
        return replace(batch, quality=quality)

    def close(self) -> None:
        self._stream.close()
