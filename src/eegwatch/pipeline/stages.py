"""The steps of the pipeline that depend on the layout of the signal: from chunks to the classifiers' states."""

import math
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass

from eegwatch.classifiers.vigilance import VigilanceTracker
from eegwatch.config.settings import Settings
from eegwatch.core.results import SeizureState, VigilanceState
from eegwatch.core.signal import FloatArray, Gap, SignalInfo
from eegwatch.dsp.epochs import EpochBatch, EpochStream
from eegwatch.dsp.features import FeatureExtractor, Features
from eegwatch.pipeline.models import Models

# Channel-epochs analysed in one step: enough to spread the cost of each call, few enough to stay in cache.
_ROWS_PER_BATCH = 1024


@dataclass(frozen=True)
class ClassifiedBatch:
    epochs: EpochBatch
    features: Features
    seizures: list[SeizureState]
    vigilance: list[VigilanceState]


class Stages:
    def __init__(self, info: SignalInfo, settings: Settings, models: Models, start_s: float) -> None:
        # Epochs end on whole seconds, also after a restart in mid-second.
        self._epochs = EpochStream(info, settings, start_s=math.floor(start_s))
        self._epochs.push(Gap(math.floor(start_s % 1 * info.rate_hz + 1e-6)))
        montage = self._epochs.montage
        self.names = montage.names
        self.samples_per_batch = math.ceil(max(1, _ROWS_PER_BATCH // len(montage.names)) * info.rate_hz)
        self._extractor = FeatureExtractor(len(montage.names), settings)
        self._seizures = models.seizure_detector(montage, settings.analysis.sensitivity)
        self._vigilance = VigilanceTracker(montage, models.vigilance)
        self._first_worker = ThreadPoolExecutor(1, "eegwatch-features") if settings.analysis.jobs > 1 else None

    def classify(self, pieces: Iterable[FloatArray | Gap]) -> Iterator[ClassifiedBatch]:
        batches = (batch for piece in pieces if len(batch := self._epochs.push(piece)))
        if self._first_worker is None:
            for batch in batches:
                yield self._finish(batch, self._vigilance.update(batch), self._extractor.compute(batch))
            return
        # The workers run a batch ahead, so that they are not idle during this thread's own steps.
        waiting: list[tuple[EpochBatch, Future[Features]]] = []
        for batch in batches:
            waiting.append((batch, self._first_worker.submit(self._extractor.compute, batch)))
            if len(waiting) > 1:
                yield self._collect(*waiting.pop(0))
        for batch, job in waiting:
            yield self._collect(batch, job)

    def _collect(self, batch: EpochBatch, job: Future[Features]) -> ClassifiedBatch:
        return self._finish(batch, self._vigilance.update(batch), job.result())

    def _finish(self, batch: EpochBatch, vigilance: list[VigilanceState], features: Features) -> ClassifiedBatch:
        return ClassifiedBatch(batch, features, self._seizures.update(batch, features), vigilance)

    def close(self) -> None:
        if self._first_worker:
            self._first_worker.shutdown(cancel_futures=True)
        self._extractor.close()
