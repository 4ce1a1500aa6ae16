"""The IMFs and ellipses of a recording's channels, which need no model."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from eegwatch.core.signal import FloatArray
from eegwatch.dsp.emd import N_IMFS
from eegwatch.dsp.phase_space import imf_areas
from eegwatch.papers.excerpt import Excerpt
from eegwatch.papers.focus.examples import check_window
from eegwatch.render.printing import number, text_table


@dataclass(frozen=True, eq=False)
class ChannelAreas:
    channel: str
    starts_s: list[float]
    areas: FloatArray
    """Windows by 4, in square microvolts; NaN for a window with missing samples."""

    @property
    def medians(self) -> list[float]:
        whole = self.areas[~np.isnan(self.areas).any(axis=1)]
        return np.median(whole, axis=0).tolist() if len(whole) else [np.nan] * N_IMFS


def measure_areas(excerpt: Excerpt, window_samples: int) -> list[ChannelAreas]:
    """An excerpt shorter than the window is one window."""
    check_window(window_samples)
    windows = list(excerpt.windows(min(window_samples, excerpt.n_samples)))
    areas = np.stack([imf_areas(window.read()) for window in windows], axis=1)
    starts_s = [window.start_s for window in windows]
    return [ChannelAreas(name, starts_s, own) for name, own in zip(excerpt.info.names, areas, strict=True)]


def areas_json(channel: ChannelAreas) -> dict[str, Any]:
    windows = zip(channel.starts_s, channel.areas.tolist(), strict=True)
    return {
        "channel": channel.channel,
        "areas": channel.medians,
        "windows": [{"start_s": start_s, "areas": areas} for start_s, areas in windows],
    }


def areas_text(channels: Sequence[ChannelAreas]) -> str:
    header = "channel", "windows", *(f"IMF {index + 1}" for index in range(N_IMFS))
    rows = ([one.channel, len(one.areas), *(number(area, ".4g") for area in one.medians)] for one in channels)
    return f"Median ellipse areas, in square microvolts\n\n{text_table(header, rows)}"
