"""A recording's fuzzy codes, as the monitor would give them, and the rules behind them."""

import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from eegwatch.classifiers.fuzzy.inference import LETTERS, LEVELS, FuzzySystem, memberships
from eegwatch.config.settings import Settings
from eegwatch.core.errors import InputError
from eegwatch.core.signal import FloatArray
from eegwatch.dsp.epochs import EPOCH_S
from eegwatch.dsp.feature_stream import FeatureStream
from eegwatch.formats.recording import Recording
from eegwatch.render.printing import number, text_table

_MOST_CHANNEL_EPOCHS = 500_000
_MOST_LABELS = 32


@dataclass(frozen=True, eq=False)
class Codes:
    system: FuzzySystem
    channels: tuple[str, ...]
    end_s: FloatArray
    inputs: FloatArray
    """Epochs by channels by the system's inputs."""

    @property
    def risks(self) -> FloatArray:
        return self.system.risks(self.system.inputs, self.inputs)

    def records(self, *, with_rules: bool) -> Iterator[dict[str, Any]]:
        """One for each epoch and channel. An unusable channel has no code."""
        risks = self.risks
        for (epoch, channel), code in np.ndenumerate(self.system.codes(risks)):
            inputs = self.inputs[epoch, channel]
            record = {
                "time": float(self.end_s[epoch]),
                "channel": self.channels[channel],
                "code": str(code) or None,
                "risks": risks[epoch, channel].tolist(),
                "inputs": dict(zip(self.system.inputs, inputs.tolist(), strict=True)),
            }
            if with_rules:
                record["rules"] = [asdict(rule) for rule in self.system.explain(self.system.inputs, inputs)]
            yield record

    def table(self) -> str:
        rows = zip(self.end_s, self.system.codes(self.risks), strict=True)
        return text_table(("time", *self.channels), ([f"{s:.0f}", *(code or "-" for code in row)] for s, row in rows))

    def explanation(self) -> Iterator[str]:
        """The lines that explain the first epoch, from the channel with the highest risk down."""
        risks = self.risks[0]
        for channel in np.argsort(-risks.sum(axis=1), kind="stable"):
            inputs = self.inputs[0, channel]
            code = self.system.codes(risks[channel]).item() or "unusable"
            yield f"{self.channels[channel]} at {self.end_s[0]:.0f} s: {code}"
            if rules := self.system.explain(self.system.inputs, inputs):
                values = zip(self.system.inputs, inputs, strict=True)
                yield "  " + ", ".join(f"{name} {number(value, '.3g')}" for name, value in values)
                yield from (f"  letter {rule.position}, strength {rule.strength:.2f}: {rule}" for rule in rules)


def find_codes(recording: Recording, settings: Settings, system: FuzzySystem, start_s: float, end_s: float) -> Codes:
    """The epochs that end in the range. The work starts at the first sample, since the background depends on it."""
    stream = FeatureStream(recording.info, settings)
    channels, last_s = stream.montage.names, math.floor(recording.n_samples / recording.info.rate_hz)
    first_s, stop_s = max(start_s, EPOCH_S), min(end_s, last_s)
    if not first_s <= stop_s or math.ceil(first_s) > stop_s:
        raise InputError(f"No epoch ends in that time; give whole seconds from {EPOCH_S} to {last_s}, the end.")
    if (stop_s - first_s) * len(channels) > _MOST_CHANNEL_EPOCHS:
        raise InputError(f"That is over {_MOST_CHANNEL_EPOCHS:,} codes; ask for fewer with --start and --end.")
    times_s, inputs = [], []
    for batch, features in stream.follow(recording.chunks()):
        wanted = (batch.end_s >= first_s) & (batch.end_s <= stop_s)
        times_s.append(batch.end_s[wanted])
        inputs.append(system.select(features.names, features.values[wanted]))
        if batch.end_s[-1] >= math.floor(stop_s):
            break
    return Codes(system, channels, np.concatenate(times_s), np.concatenate(inputs))


def plot_fuzzy(path: Path, system: FuzzySystem, codes: Codes | None) -> None:
    """The memberships and, for a recording, each channel's mean risk over time."""
    from eegwatch.render.figures import figure

    with figure(path, 3.5 if codes else 2, 4) as drawing:
        grid = drawing.add_gridspec(3 if codes else 2, 4, height_ratios=(1, 1, 1.5) if codes else None)
        for index, (name, peaks) in enumerate(zip(system.inputs, system.peaks, strict=True)):
            margin = 0.1 * (peaks[-1] - peaks[0])
            values = np.array([peaks[0] - margin, *peaks, peaks[-1] + margin])
            axes = drawing.add_subplot(grid[divmod(index, 4)], xlabel=name, ylabel="membership")
            lines = axes.plot(values, memberships(values, peaks))
        legend = drawing.add_subplot(grid[1, 3])
        legend.axis("off")
        legend.legend(lines, LEVELS, loc="center")
        if codes:
            _draw_risks(drawing.add_subplot(grid[2, :], xlabel="time (s)"), codes)


def _draw_risks(axes: Any, codes: Codes) -> None:
    values = codes.system.letter_values
    extent = (codes.end_s[0] - 1, codes.end_s[-1], len(codes.channels) - 0.5, -0.5)
    image = axes.imshow(codes.risks.mean(axis=2).T, "viridis", aspect="auto", extent=extent, interpolation="nearest")
    image.set_clim(values[0], values[-1])
    step = math.ceil(len(codes.channels) / _MOST_LABELS)
    axes.set_yticks(range(0, len(codes.channels), step), codes.channels[::step])
    axes.figure.colorbar(image, label="mean of the six risks", pad=0.01).set_ticks(values, labels=LETTERS)
