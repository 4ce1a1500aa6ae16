"""Training and cross-validating the focus model."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from eegwatch.classifiers.focus import (
    INTRACRANIAL_NOTICE,
    KERNELS,
    WINDOW_SAMPLES,
    FocusModel,
    check_kernel,
    fit_focus_model,
)
from eegwatch.core.errors import InputError
from eegwatch.papers.excerpt import Excerpt, open_excerpt
from eegwatch.papers.focus.examples import Examples, read_examples
from eegwatch.papers.focus.files import LabelledFile, find_files
from eegwatch.papers.focus.statistics import Estimate, seven_statistics
from eegwatch.render.printing import number, text_table

Paths = str | Path | Sequence[str | Path]
Track = Callable[[Sequence[Any], str], Iterable[Any]]


def _silently(items: Sequence[Any], _description: str) -> Iterable[Any]:
    return items


@dataclass(frozen=True, eq=False)
class FocusTraining:
    """The result of `train_focus`.

    Attributes
    ----------
    model : FocusModel
        Fitted to all the examples.
    statistics : dict of dict of Estimate
        By kernel and then by name, from predictions for files that each fold's model had not seen.
    examples
        The features that were learnt from. They are not part of the public API.
    folds : int
        The number of folds.
    """

    model: FocusModel
    statistics: dict[str, dict[str, Estimate]]
    examples: Examples
    folds: int


def train_focus(
    focal: Paths = (),
    non_focal: Paths = (),
    *,
    bern_barcelona: Paths = (),
    kernel: str = "rbf",
    folds: int = 5,
    seed: int = 0,
    window_samples: int = WINDOW_SAMPLES,
    rate_hz: float | None = None,
    unit: str | None = None,
    channels: Sequence[str] = (),
    start_s: float | None = None,
    end_s: float | None = None,
    stream: str | None = None,
    track: Track = _silently,
) -> FocusTraining:
    """Cross-validate all three kernels, and fit one of them to everything. The method is meant for intracranial EEG.

    Parameters
    ----------
    focal, non_focal : path or sequence of path
        Files, folders or zip archives. Every channel of a file has its class.
    bern_barcelona : path or sequence of path
        The same for files whose names give their class, such as ``Data_F_Ind0001.txt``. They are read at 512 Hz.
    kernel : {"linear", "polynomial", "rbf"}
        The kernel of the model that is returned.
    folds, seed : int
        How many folds the files are dealt into, and the seed that shuffles them.
    window_samples : int
        The length of the windows that each channel is cut into.
    rate_hz, unit, channels, start_s, end_s, stream : optional
        How to read each file and which part, as for `open_excerpt`: in Hz, and in seconds.
    track : callable, optional
        Wraps each long loop to show progress, as ``rich.progress.track`` does.

    Returns
    -------
    FocusTraining
        The model and the cross-validated statistics.
    """
    check_kernel(kernel)
    if folds < 2 or seed < 0:
        raise InputError(f"There are {folds} folds with the seed {seed}; give at least 2, and a seed of 0 or more.")

    def open_file(path: Path, file: LabelledFile) -> Excerpt:
        file_rate_hz = file.known_rate_hz if rate_hz is None else rate_hz
        return open_excerpt(
            path, rate_hz=file_rate_hz, unit=unit, channels=channels, start_s=start_s, end_s=end_s, stream=stream
        )

    if not (files := find_files(_listed(bern_barcelona), _listed(focal), _listed(non_focal))):
        raise InputError("No files are given; give Bern-Barcelona's folder, or folders with --focal and --non-focal.")
    examples = read_examples(track(files, "Decomposing"), open_file, window_samples, folds)
    statistics = {name: cross_validate(examples, name, folds, seed) for name in track(KERNELS, "Cross-validating")}
    return FocusTraining(_fit(examples, np.ones_like(examples.focal), kernel), statistics, examples, folds)


def _listed(paths: Paths) -> list[Path]:
    return [Path(paths)] if isinstance(paths, str | Path) else [Path(path) for path in paths]


def _fit(examples: Examples, rows: np.ndarray, kernel: str) -> FocusModel:
    features, focal = examples.features[rows], examples.focal[rows]
    return fit_focus_model(features, focal, kernel, examples.rate_hz, examples.window_samples)


def deal_folds(examples: Examples, folds: int, seed: int) -> np.ndarray:
    """Each window's fold. A file stays whole, and each class is spread evenly."""
    generator = np.random.default_rng(seed)
    by_class = [generator.permutation(np.unique(examples.file_numbers[examples.focal == focal])) for focal in (1, 0)]
    return np.asarray(np.argsort(np.concatenate(by_class))[examples.file_numbers] % folds)


def cross_validate(examples: Examples, kernel: str, folds: int, seed: int) -> dict[str, Estimate]:
    fold_of = deal_folds(examples, folds, seed)
    predicted = np.zeros_like(examples.focal)
    for fold in range(folds):
        tested = fold_of == fold
        predicted[tested] = _fit(examples, ~tested, kernel).margins(examples.features[tested]) > 0
    return seven_statistics(examples.focal, predicted, examples.n_files(True) + examples.n_files(False))


def training_json(training: FocusTraining) -> dict[str, Any]:
    examples = training.examples
    return {
        "focal_files": examples.n_files(True),
        "non_focal_files": examples.n_files(False),
        "windows": len(examples.focal),
        "window_samples": examples.window_samples,
        "rate_hz": examples.rate_hz,
        "folds": training.folds,
        "kernels": {
            kernel: {name: asdict(estimate) for name, estimate in estimates.items()}
            for kernel, estimates in training.statistics.items()
        },
        "skipped": examples.skipped,
        "notice": INTRACRANIAL_NOTICE,
    }


def estimate_text(name: str, estimate: Estimate) -> str:
    factor, form = (1, ".2f") if name == "matthews_correlation" else (100, ".1f")
    value, low, high = (number(factor * part, form) for part in (estimate.value, estimate.low, estimate.high))
    return value if value == "n/a" else f"{value}{'%' * (factor > 1)} ({low} to {high})"


def training_text(training: FocusTraining) -> str:
    examples, by_kernel = training.examples, training.statistics
    rows = (
        [name.replace("_", " ").capitalize(), *(estimate_text(name, by_kernel[kernel][name]) for kernel in KERNELS)]
        for name in by_kernel[KERNELS[0]]
    )
    return (
        f"{examples.n_files(True):,} focal and {examples.n_files(False):,} non-focal files; {len(examples.focal):,} "
        f"windows of {examples.window_samples:,} samples at {examples.rate_hz:g} Hz; {training.folds} folds\n\n"
        f"{text_table(('With 95% intervals', *KERNELS), rows)}\n\n"
        "Folds are split by file, not by patient, so expect less on a new patient.\n" + INTRACRANIAL_NOTICE
    )
