"""The fuzzy paper's nine networks, trained on a patient's earlier seizures and tested on the later ones.

As in the paper, an input is one channel's fuzzy code, and a network of n inputs takes the channels n at a time.
Unlike there, the target is not constant: it is 1 in a seizure and 0 in background, and the two count equally.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eegwatch.calibration.observation import Observation
from eegwatch.calibration.timeline import END, START, between, cuts_between_seizures, gather
from eegwatch.classifiers.levenberg_marquardt import Network, Shape, train
from eegwatch.core.errors import InputError
from eegwatch.core.signal import FloatArray
from eegwatch.render.printing import number, text_table
from eegwatch.scoring.paper_measures import confidence, performance_index, quality_value

PAPER_SHAPES = tuple(
    Shape(*sizes)
    for sizes in ((16, 16, 1), (16, 3, 1), (8, 8, 1), (8, 4, 1), (4, 4, 1), (4, 4, 4), (2, 2, 2), (2, 4, 2), (1, 1, 1))
)
_MOST_EPOCHS_OF_A_KIND = 500
_STEPS = 50
_TEST_MEASURES = ("test_mse", "confidence", "performance_index", "quality_value")
_KINDS = ("ictal", "background")


@dataclass(frozen=True)
class ShapeResult:
    """How one network shape does on a patient's later seizures.

    Attributes
    ----------
    name : str
        The shape, such as ``2-4-2``, or ``fuzzy alone``.
    errors : tuple of float
        The training MSE at the start and after each step.
    test_mse, confidence : float
        The mean square error on the later seizures, and exp(-MSE).
    performance_index, quality_value : float or None
        The paper's PI in percent, and its QV.
    """

    name: str
    errors: tuple[float, ...]
    test_mse: float
    confidence: float
    performance_index: float | None
    quality_value: float | None

    def as_dict(self) -> dict[str, Any]:
        """Return the row that `calibrate --shapes --json` prints."""
        training = {"shape": self.name, "steps": len(self.errors) - 1, "training_mse": self.errors[-1]}
        return training | {name: getattr(self, name) for name in _TEST_MEASURES}


def compare_shapes(observations: Sequence[Observation]) -> list[ShapeResult]:
    """A result for the fuzzy codes alone, then one for each of `PAPER_SHAPES`."""
    if len({seen.levels.shape[1] for seen in observations}) > 1:
        raise InputError("The paper's networks have an input a channel; give recordings with the same channels.")
    cuts = cuts_between_seizures(observations)
    cut = cuts[len(cuts) // 2] if cuts else END
    earlier, later = between(observations, START, cut), between(observations, cut, END)
    ictal, background = (gather((getattr(seen, kind) for seen in observations), later) for kind in _KINDS)
    if not ictal.any() or not background.any():
        raise InputError("Comparing the networks takes two seizures, each with background; add recordings.")
    levels, targets, importance = _training_epochs(observations, earlier)

    # The fuzzy codes alone: their mean, shifted so that halfway between the two kinds is 0.5.
    shift = 0.5 - np.average(levels.mean(axis=1), weights=importance)
    outputs = [np.clip(seen.levels.mean(axis=1, keepdims=True) + shift, 0, 1) for seen in observations]
    error = np.average((np.clip(levels.mean(axis=1) + shift, 0, 1) - targets) ** 2, weights=importance)
    results = [_judge("fuzzy alone", (float(error),), outputs, observations, later)]
    for shape in PAPER_SHAPES:
        patterns = _patterns(levels, shape)
        each = len(patterns) // len(levels)
        wanted = np.repeat(targets, each * shape.outputs).reshape(-1, shape.outputs)
        fit = train(Network.random(shape), patterns, wanted, importance=np.repeat(importance, each), max_steps=_STEPS)
        outputs = [
            fit.network.predict(_patterns(seen.levels, shape)).reshape(len(seen.levels), each * shape.outputs)
            for seen in observations
        ]
        results.append(_judge(str(shape), fit.errors, outputs, observations, later))
    return results


def _training_epochs(
    observations: Sequence[Observation], chosen: list[NDArray[np.bool_]]
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Their levels, targets and importance."""
    generator = np.random.default_rng(0)
    ictal, background = (
        generator.permutation(np.flatnonzero(gather((getattr(seen, kind) for seen in observations), chosen)))[
            :_MOST_EPOCHS_OF_A_KIND
        ]
        for kind in _KINDS
    )
    counts = [len(ictal), len(background)]
    levels = gather((seen.levels for seen in observations), chosen)[np.concatenate([ictal, background])]
    return levels.astype(np.float64), np.repeat([1.0, 0.0], counts), np.repeat(1 / np.array(counts), counts)


def _patterns(levels: np.ndarray, shape: Shape) -> FloatArray:
    """The channels in groups, from -1 to 1. The last group is filled up with the first channels again."""
    n_channels = levels.shape[1]
    columns = np.arange(-(-n_channels // shape.inputs) * shape.inputs) % n_channels
    return np.asarray(2.0 * levels[:, columns].reshape(-1, shape.inputs) - 1, np.float64)


def _judge(
    name: str,
    errors: tuple[float, ...],
    outputs: list[FloatArray],
    observations: Sequence[Observation],
    later: list[NDArray[np.bool_]],
) -> ShapeResult:
    """An epoch is called a seizure if the mean of all its outputs is above 0.5."""
    ictal, background = (
        gather(outputs, [getattr(seen, kind) & rows for seen, rows in zip(observations, later, strict=True)])
        for kind in _KINDS
    )
    test_mse = float(np.mean((ictal - 1) ** 2) + np.mean(background**2)) / 2
    missed, false = float(np.mean(ictal.mean(axis=1) <= 0.5)) / 2, float(np.mean(background.mean(axis=1) > 0.5)) / 2
    delays_s = [
        called_s[0] - seizure.onset_s
        for seen, rows, values in zip(observations, later, outputs, strict=True)
        for seizure in seen.case.seizures
        if len(called_s := seen.end_s[seen.within([seizure]) & rows & (values.mean(axis=1) > 0.5)])
    ]
    shares = (1 - missed - false, missed, false)
    quality = quality_value(*shares, fmean(delays_s)) if delays_s else None
    return ShapeResult(name, errors, test_mse, confidence(test_mse), performance_index(*shares), quality)


def shapes_table(results: Sequence[ShapeResult]) -> str:
    forms = ("d", ".4f", ".4f", ".4f", ".1f", ".1f")
    rows = [(name, *map(number, values, forms)) for name, *values in (result.as_dict().values() for result in results)]
    return text_table(("shape", "steps", "training MSE", "test MSE", "confidence", "PI, %", "QV"), rows)


def plot_training(results: Sequence[ShapeResult], path: Path) -> None:
    """The paper's figure 3 for every shape, beside the error on the later seizures."""
    from eegwatch.render.figures import BLUE, GREY, figure

    with figure(path, 1.3, 2.4) as drawing:
        training, test = drawing.subplots(1, 2)
        for result in results[1:]:
            training.semilogy(result.errors, label=result.name)
        training.set(xlabel="Levenberg-Marquardt step", ylabel="MSE", title="Training on the earlier seizures")
        training.yaxis.set_major_formatter("{x:g}")
        training.tick_params(which="minor", labelleft=False)
        training.legend(ncols=2)
        test.barh([result.name for result in results], [result.test_mse for result in results], color=BLUE)
        test.axvline(0.25, color=GREY, linestyle="--")
        test.set(xlabel="MSE (dashed: a constant output)", title="Test on the later seizures")
        test.invert_yaxis()
