"""From labelled files to the features of their windows."""

import hashlib
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from eegwatch.classifiers.focus import WINDOW_RANGE, log_areas
from eegwatch.core.errors import InputError
from eegwatch.core.signal import FloatArray
from eegwatch.papers.excerpt import Excerpt
from eegwatch.papers.focus.files import LabelledFile, Unpacker

_RATE_TOLERANCE = 0.01


@dataclass(frozen=True, eq=False)
class Examples:
    """A row for each usable window of each channel."""

    features: FloatArray
    """Log10 of the four areas."""
    focal: NDArray[np.bool_]
    file_numbers: NDArray[np.intp]
    rate_hz: float
    window_samples: int
    skipped: tuple[str, ...]
    """A sentence for each file that was left out."""

    def n_files(self, focal: bool) -> int:
        return len(np.unique(self.file_numbers[self.focal == focal]))


def check_window(window_samples: int) -> None:
    if not WINDOW_RANGE[0] <= window_samples <= WINDOW_RANGE[1]:
        raise InputError(f"The window is {window_samples} samples; give {WINDOW_RANGE[0]} to {WINDOW_RANGE[1]:,}.")


def read_examples(
    files: Iterable[LabelledFile],
    open_file: Callable[[Path, LabelledFile], Excerpt],
    window_samples: int,
    min_files: int,
) -> Examples:
    """A file shorter than the window is one window. One that cannot be used is left out, with the reason."""
    check_window(window_samples)
    features, classes, lengths, skipped = [], [], [], []
    rates_hz: list[float] = []
    originals: dict[bytes, LabelledFile] = {}
    with ExitStack() as stack:
        unpacker = Unpacker(stack)
        for file in files:
            try:
                with unpacker.on_disk(file) as path:
                    excerpt = open_file(path, file)
                    rows = _usable_features(excerpt, min(window_samples, excerpt.n_samples))
                # A copy in another fold would be tested on what the model was trained on.
                if (original := originals.setdefault(hashlib.sha256(rows.tobytes()).digest(), file)) is not file:
                    raise InputError(f"It holds the same signal as {original}; remove one of them.")
            except InputError as error:
                skipped.append(f"{file.name} is left out: {error}")
                continue
            if rates_hz and abs(excerpt.rate_hz / rates_hz[0] - 1) > _RATE_TOLERANCE:
                raise InputError(
                    f"{file} has {excerpt.rate_hz:g} samples a second and earlier files have {rates_hz[0]:g}, "
                    "which alone would change the areas; resample the files to one rate."
                )
            features.append(rows)
            classes.append(file.focal)
            lengths.append(min(window_samples, excerpt.n_samples))
            rates_hz.append(excerpt.rate_hz)
    if min(classes.count(True), classes.count(False)) < min_files:
        remedy = skipped[0] if skipped else "Add files, or use fewer --folds."
        raise InputError(
            f"There are {classes.count(True)} focal and {classes.count(False)} non-focal usable files, "
            f"and {min_files} folds need {min_files} of each. {remedy}"
        )
    numbers = np.repeat(np.arange(len(features)), [len(rows) for rows in features])
    typical_length = int(np.median(lengths))
    return Examples(np.vstack(features), np.array(classes)[numbers], numbers, rates_hz[0], typical_length, (*skipped,))


def _usable_features(excerpt: Excerpt, length: int) -> FloatArray:
    if length < WINDOW_RANGE[0]:
        raise InputError(f"It has {length} samples; give at least {WINDOW_RANGE[0]}.")
    rows = np.vstack([log_areas(window.read()) for window in excerpt.windows(length)])
    if np.isnan(rows).all():
        raise InputError("Every window is flat, broken or without four IMFs; check the file.")
    return rows[~np.isnan(rows[:, 0])]
