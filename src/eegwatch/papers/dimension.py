"""The nonlinear analysis of a recording's channels, whole or window by window."""

import math
import statistics
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from eegwatch.core.errors import InputError
from eegwatch.core.signal import FloatArray
from eegwatch.dsp.chaos.analysis import MIN_POINTS, DimensionResult
from eegwatch.papers.excerpt import Excerpt
from eegwatch.render.printing import number, text_table


@dataclass(frozen=True)
class Window:
    start_s: float
    end_s: float
    result: DimensionResult


@dataclass(frozen=True)
class ChannelDimension:
    """One channel's windows; just one if it was analysed whole."""

    channel: str
    rate_hz: float
    windows: tuple[Window, ...]
    windowed: bool

    @property
    def measured(self) -> list[Window]:
        return [window for window in self.windows if window.result.fit]

    @property
    def typical(self) -> Window:
        """The window with the median dimension, which stands for the channel."""
        ordered = sorted(self.measured, key=lambda window: window.result.correlation_dimension) or self.windows
        return ordered[(len(ordered) - 1) // 2]

    @property
    def warnings(self) -> list[str]:
        if not self.windowed:
            return list(self.typical.result.warnings)
        n_doubtful = sum(bool(window.result.warnings) for window in self.windows)
        count = [f"{n_doubtful} of {len(self.windows)} windows have warnings; --json lists them."] if n_doubtful else []
        return count + [f"In the median window: {sentence}" for sentence in self.typical.result.warnings]


def measure_channels(
    excerpt: Excerpt, analyze: Callable[[FloatArray], DimensionResult], window_s: float | None = None
) -> Iterator[ChannelDimension]:
    """`analyze` is `analyze_dimension` with its settings."""
    length = excerpt.n_samples if window_s is None else _window_samples(excerpt, window_s)
    for name, signal in excerpt.signals():
        windows = tuple(
            Window(part.start_s, part.end_s, analyze(signal[part.first - excerpt.first : part.stop - excerpt.first]))
            for part in excerpt.windows(length)
        )
        channel = ChannelDimension(name, excerpt.rate_hz, windows, window_s is not None)
        # Only the typical window is drawn; the curves of a night's windows would fill the memory.
        typical = channel.typical
        light = (one if one is typical else replace(one, result=replace(one.result, curves=None)) for one in windows)
        yield replace(channel, windows=tuple(light))


def _window_samples(excerpt: Excerpt, window_s: float) -> int:
    if not 2 * MIN_POINTS - 0.5 <= window_s * excerpt.rate_hz < excerpt.n_samples + 0.5:
        raise InputError(
            f"A window needs {2 * MIN_POINTS} samples ({2 * MIN_POINTS / excerpt.rate_hz:.3g} s) and must fit in the "
            f"{excerpt.end_s - excerpt.start_s:g} s of signal; give another --window than {window_s:g}."
        )
    return round(window_s * excerpt.rate_hz)


def _window_json(window: Window, rate_hz: float) -> dict[str, Any]:
    result, fit = window.result, window.result.fit
    return {
        "correlation_dimension": result.correlation_dimension,
        "delay": result.delay,
        "embedding": result.embedding,
        "theiler": result.theiler,
        "start_s": window.start_s,
        "end_s": window.end_s,
        "samples": result.n_samples,
        "supported_dimension": result.supported_dimension,
        "fit": fit
        and {
            "r_squared": fit.r_squared,
            "slope_spread": fit.slope_spread,
            "radius_from": fit.radius_from,
            "radius_to": fit.radius_to,
            "straight": fit.straight,
        },
        "box_counting_dimension": result.box_counting_dimension,
        "box_counting_embedding": result.box_counting_embedding,
        "lyapunov_per_sample": result.lyapunov_per_sample,
        "lyapunov_per_s": result.lyapunov_per_sample * rate_hz,
        "asle": result.asle,
        "warnings": result.warnings,
    }


def dimension_json(channel: ChannelDimension) -> dict[str, Any]:
    """The fields of the whole signal or of the median window, and then of each window."""
    fields = {"channel": channel.channel, **_window_json(channel.typical, channel.rate_hz)}
    if channel.windowed:
        fields["windows"] = [_window_json(window, channel.rate_hz) for window in channel.windows]
    return fields


def dimension_text(channels: Sequence[ChannelDimension]) -> str:
    header = "channel", "seconds", "dimension", "spread", "R2", "delay", "embedding", "boxes", "Lyapunov/s", "ASLE"
    lines = [text_table(header, (_row(channel, window) for channel in channels for window in channel.windows))]
    if any(channel.windowed for channel in channels):
        lines.append(text_table(("channel", "windows", "median", "mean", "SD"), map(_summary_row, channels)))
    return "\n\n".join(lines)


def _row(channel: ChannelDimension, window: Window) -> list[str]:
    result, fit = window.result, window.result.fit
    lower_bound = ">" if (result.box_counting_embedding or math.inf) < (result.embedding or 0) else ""
    return [
        channel.channel,
        f"{round(window.start_s, 2):.10g}-{round(window.end_s, 2):.10g}",
        number(result.correlation_dimension),
        number(fit.slope_spread if fit else None),
        number(fit.r_squared if fit else None, ".4f"),
        number(result.delay, "d"),
        number(result.embedding, "d"),
        lower_bound + number(result.box_counting_dimension),
        number(result.lyapunov_per_sample * channel.rate_hz, ".3g"),
        number(result.asle),
    ]


def _summary_row(channel: ChannelDimension) -> list[object]:
    values = [window.result.correlation_dimension for window in channel.measured]
    mean = statistics.fmean(values) if values else None
    deviation = statistics.stdev(values) if len(values) > 1 else None
    return [channel.channel, len(values), *map(number, (channel.typical.result.correlation_dimension, mean, deviation))]
