"""From raw chunks to epochs and their features. The pipeline, training and calibration all take this one way."""

import math
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor

from eegwatch.config.settings import Settings
from eegwatch.core.signal import FloatArray, Gap, SignalInfo
from eegwatch.dsp.epochs import EpochBatch, EpochStream
from eegwatch.dsp.features import FeatureExtractor, Features

# Channel-epochs analysed in one step: enough to spread the cost of each call, few enough to stay in cache.
_ROWS_PER_BATCH = 1024


class FeatureStream:
    """Follows a signal of one layout, whose first sample is at `start_s`. Close it to end its worker threads."""

    def __init__(self, info: SignalInfo, settings: Settings, start_s: float = 0.0) -> None:
        # Epochs end on whole seconds, also after a restart in mid-second.
        self.epochs = EpochStream(info, settings, start_s=math.floor(start_s))
        self.epochs.push(Gap(math.floor(start_s % 1 * info.rate_hz + 1e-6)))
        self.montage = self.epochs.montage
        self.samples_per_batch = math.ceil(max(1, _ROWS_PER_BATCH // len(self.montage.names)) * info.rate_hz)
        self._extractor = FeatureExtractor(len(self.montage.names), settings)
        self._first_worker = ThreadPoolExecutor(1, "eegwatch-features") if settings.analysis.jobs > 1 else None

    def cut(self, chunks: Iterable[FloatArray | Gap]) -> Iterator[EpochBatch]:
        """The epochs that the chunks complete, in batches of bounded size however long a chunk or gap is."""
        step = self.samples_per_batch
        for chunk in chunks:
            length = chunk.n_samples if isinstance(chunk, Gap) else chunk.shape[1]
            for first in range(0, length, step):
                piece = Gap(min(step, length - first)) if isinstance(chunk, Gap) else chunk[:, first : first + step]
                if len(batch := self.epochs.push(piece)):
                    yield batch

    def measure(self, batches: Iterable[EpochBatch]) -> Iterator[tuple[EpochBatch, Features]]:
        if self._first_worker is None:
            yield from ((batch, self._extractor.compute(batch)) for batch in batches)
            return
        # The workers run a batch ahead, so that they are not idle during the caller's own steps.
        waiting: list[tuple[EpochBatch, Future[Features]]] = []
        for batch in batches:
            waiting.append((batch, self._first_worker.submit(self._extractor.compute, batch)))
            if len(waiting) > 1:
                earlier, job = waiting.pop(0)
                yield earlier, job.result()
        yield from ((batch, job.result()) for batch, job in waiting)

    def follow(self, chunks: Iterable[FloatArray | Gap]) -> Iterator[tuple[EpochBatch, Features]]:
        """Cut and measure a whole signal, and then close."""
        try:
            yield from self.measure(self.cut(chunks))
        finally:
            self.close()

    def close(self) -> None:
        if self._first_worker:
            self._first_worker.shutdown(cancel_futures=True)
        self._extractor.close()
