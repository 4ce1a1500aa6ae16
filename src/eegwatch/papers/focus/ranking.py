"""Ranking channels by how focal a model finds them, from a recording or as a source delivers them."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.signal import resample_poly

from eegwatch.classifiers.focus import INTRACRANIAL_NOTICE, FocusModel, log_areas
from eegwatch.core.errors import InputError
from eegwatch.core.signal import FloatArray, Gap
from eegwatch.papers.excerpt import MAX_VALUES
from eegwatch.render.printing import number, text_table

_MAX_RATE_RATIO = 100
_MAX_BRIDGED_SHARE = 0.01
_LARGEST_VALUE_UV = 1e15


@dataclass(frozen=True)
class ChannelRank:
    """How focal a model finds one channel.

    Attributes
    ----------
    rank : int or None
        1 for the most focal. None for a channel without a usable window, whose means are NaN.
    channel : str
        Its name.
    score : float
        The windows' mean distance from the decision boundary. Above 0 is focal; it is not a probability.
    focal_share : float
        The share of its windows above 0.
    windows : int
        How many windows were usable.
    """

    rank: int | None
    channel: str
    score: float
    focal_share: float
    windows: int


class FocusRanker:
    """Cuts what it is given into the model's windows, and keeps each channel's running means."""

    def __init__(self, model: FocusModel, names: Sequence[str], rate_hz: float) -> None:
        if not 1 / _MAX_RATE_RATIO <= rate_hz / model.rate_hz <= _MAX_RATE_RATIO:
            raise InputError(f"The signal has {rate_hz:g} Hz and the model {model.rate_hz:g} Hz; check the rate.")
        self._model, self._names, self._rate_hz = model, tuple(names), rate_hz
        self._ratio = Fraction(model.rate_hz / rate_hz).limit_denominator(1000)
        self.window_samples = math.ceil(model.window_samples / self._ratio)
        if len(names) * self.window_samples > MAX_VALUES:
            raise InputError("The model's window is too long for so many channels; choose some with --channels.")
        self._window_uv = np.empty((len(names), self.window_samples))
        self._n_filled = self.n_windows = 0
        self._n_usable, self._n_focal, self._margin_sums = np.zeros((3, len(names)))

    @property
    def warnings(self) -> list[str]:
        if self._ratio <= 1:
            return []
        return [
            f"The signal has {self._rate_hz:g} Hz and the model was trained at {self._model.rate_hz:g} Hz; "
            "resampling cannot restore the missing frequencies, so the scores may be biased."
        ]

    def push(self, chunk: FloatArray | Gap) -> None:
        """The result does not depend on how the signal is cut into chunks."""
        n_samples, position = chunk.n_samples if isinstance(chunk, Gap) else chunk.shape[1], 0
        while position < n_samples:
            take = min(self.window_samples - self._n_filled, n_samples - position)
            piece = np.nan if isinstance(chunk, Gap) else chunk[:, position : position + take]
            self._window_uv[:, self._n_filled : self._n_filled + take] = piece
            self._n_filled += take
            position += take
            if self._n_filled == self.window_samples:
                self._score_window()

    def _score_window(self) -> None:
        self._n_filled, self.n_windows = 0, self.n_windows + 1
        margins = np.array([self._margin(signal_uv) for signal_uv in self._window_uv])
        self._n_usable += ~np.isnan(margins)
        self._n_focal += margins > 0
        self._margin_sums += np.nan_to_num(margins)

    def _margin(self, signal_uv: FloatArray) -> float:
        present = np.abs(signal_uv) < _LARGEST_VALUE_UV
        if present.mean() < 1 - _MAX_BRIDGED_SHARE or np.ptp(signal_uv[present]) == 0:
            return math.nan
        if not present.all():  # Otherwise one lost packet would cost a whole window.
            signal_uv = np.interp(np.arange(len(present)), np.flatnonzero(present), signal_uv[present])
        if self._ratio != 1:
            signal_uv = resample_poly(signal_uv - signal_uv.mean(), *self._ratio.as_integer_ratio(), padtype="line")
        return float(self._model.margins(log_areas(signal_uv[None, : self._model.window_samples]))[0])

    def ranking(self) -> list[ChannelRank]:
        """The most focal channel first, over all the windows so far."""
        with np.errstate(invalid="ignore"):
            scores, shares = self._margin_sums / self._n_usable, self._n_focal / self._n_usable
        return [
            ChannelRank(
                place if self._n_usable[row] else None,
                self._names[row],
                float(scores[row]),
                float(shares[row]),
                int(self._n_usable[row]),
            )
            for place, row in enumerate(np.argsort(-scores, kind="stable"), 1)
        ]

    @property
    def ranked_s(self) -> float:
        """How much signal the windows so far cover."""
        return self.n_windows * self.window_samples / self._rate_hz

    def check_ranked(self) -> None:
        if not self.n_windows:
            raise InputError(
                f"The signal is shorter than the model's window of {self.window_samples / self._rate_hz:.1f} s; "
                "give more, or train with a shorter --window."
            )


def rank_channels(model: FocusModel, samples_uv: ArrayLike, rate_hz: float, names: Sequence[str]) -> list[ChannelRank]:
    """Rank channels of intracranial EEG by how focal a model finds them.

    Parameters
    ----------
    model : FocusModel
        From `train_focus` or `load_focus_model`.
    samples_uv : array_like
        Microvolts, channels by samples, at least as long as the model's window.
    rate_hz : float
        The sampling rate in Hz. The signal is resampled to the model's.
    names : sequence of str
        A name for each channel.

    Returns
    -------
    list of ChannelRank
        The most focal first.
    """
    samples = np.asarray(samples_uv, float)
    if samples.ndim != 2 or len(samples) != len(names):
        raise InputError(f"The samples have the shape {samples.shape}; give {len(names)} channels by samples.")
    ranker = FocusRanker(model, names, rate_hz)
    ranker.push(samples)
    ranker.check_ranked()
    return ranker.ranking()


def ranking_json(ranking: Sequence[ChannelRank], end_s: float) -> dict[str, Any]:
    return {"time": end_s, "channels": [asdict(channel) for channel in ranking], "notice": INTRACRANIAL_NOTICE}


def ranking_text(ranking: Sequence[ChannelRank], end_s: float) -> str:
    rows = (
        (one.channel, number(one.rank, "d"), number(one.score, "+.2f"), number(one.focal_share, ".0%"), one.windows)
        for one in ranking
    )
    return f"Up to {end_s:.1f} s\n" + text_table(("channel", "rank", "score", "focal windows", "windows"), rows)
