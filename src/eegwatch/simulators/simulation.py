"""A scenario as a `Recording`, computed block by block as it is read."""

from pathlib import Path

import numpy as np

from eegwatch.core.errors import InputError
from eegwatch.core.signal import Channel, FloatArray, SignalInfo
from eegwatch.formats.recording import Recording
from eegwatch.simulators.background import Background
from eegwatch.simulators.faults import delivered_spans, spoil
from eegwatch.simulators.head import Head
from eegwatch.simulators.noise import block_samples, generator
from eegwatch.simulators.script import ELECTRODE_FAULTS, LOSSES, SEIZURES, Episode, Scenario
from eegwatch.simulators.seizures import seizure


class Simulation(Recording):
    """A scenario as a `Recording`, for `analyze` or `open_source`.

    The samples are computed as they are read, so length costs no memory. They carry no annotations, so the monitor
    learns nothing of the script.

    Parameters
    ----------
    scenario : Scenario
        What happens, and when. It stays available as the attribute `scenario`.
    seed : int
        Chooses the patient. The same scenario and seed give the same samples, however they are read.
    """

    def __init__(self, scenario: Scenario, seed: int = 0) -> None:
        if not isinstance(scenario, Scenario):
            raise InputError(f"{scenario!r} is not a Scenario; make one, or name a shipped one as in sim:demo.")
        if not isinstance(seed, int | np.integer) or seed < 0:
            raise InputError(f"The seed is {seed!r}; give a whole number of 0 or more.")
        self.scenario = scenario
        self.path = Path(f"sim-{scenario.name}")
        self.info = SignalInfo(tuple(Channel(name) for name in scenario.electrodes), scenario.rate_hz)
        self.annotations = ()
        self.spans = delivered_spans(scenario)
        self._seed = seed
        self._head = Head(scenario.electrodes)
        self._background = Background(scenario, self._head, seed)
        self._episodes = [*scenario.of_kind(*SEIZURES), *scenario.of_kind(*ELECTRODE_FAULTS, *LOSSES)]
        self._bounds = np.array([episode.samples(scenario.rate_hz) for episode in self._episodes], int).reshape(-1, 2)
        self._latest_block: tuple[int, FloatArray] | None = None
        self._latest_seizure: tuple[Episode, FloatArray] | None = None

    @property
    def n_lost(self) -> int:
        """How many of the `n_samples` never arrive."""
        return self.n_samples - sum(stop - start for start, stop in self.spans)

    def read(self, start: int, stop: int) -> FloatArray:
        """Return microvolts, channels by samples, from sample `start` up to `stop`, with NaN in gaps."""
        size = block_samples(self.info.rate_hz)
        stop = min(stop, self.n_samples)
        pieces = [
            self._block(index)[:, max(0, start - index * size) : stop - index * size]
            for index in range(start // size, -(-stop // size))
        ]
        return np.hstack(pieces) if pieces else np.empty((len(self._head), 0))

    def _block(self, index: int) -> FloatArray:
        if self._latest_block is None or self._latest_block[0] != index:
            signal_uv = self._background.block(index)
            first, last = index * signal_uv.shape[1], (index + 1) * signal_uv.shape[1]
            for row in np.flatnonzero((self._bounds[:, 0] < last) & (self._bounds[:, 1] > first)):
                onset, end = self._bounds[row]
                start, stop = max(first, onset), min(last, end)
                self._apply(self._episodes[row], signal_uv[:, start - first : stop - first], start - onset)
            self._latest_block = index, signal_uv
        return self._latest_block[1]

    def _apply(self, episode: Episode, signal_uv: FloatArray, offset: int) -> None:
        """Change, in place, samples that start `offset` samples into the episode."""
        if episode.kind in SEIZURES:
            signal_uv += self._seizure(episode)[:, offset : offset + signal_uv.shape[1]]
        elif episode.kind in LOSSES:
            signal_uv[:] = np.nan
        else:
            rows = np.isin(self._head.electrodes, episode.electrodes or self._head.electrodes)
            since_s = (offset + np.arange(signal_uv.shape[1])) / self.info.rate_hz
            signal_uv[rows] = spoil(signal_uv[rows], episode, since_s)

    def _seizure(self, episode: Episode) -> FloatArray:
        if self._latest_seizure is None or self._latest_seizure[0] != episode:
            random = generator(self._seed, "seizure", round(episode.onset_s))
            self._latest_seizure = episode, seizure(episode, self._head, self.info.rate_hz, random)
        return self._latest_seizure[1]
