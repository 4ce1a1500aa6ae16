"""Training examples: 20 s means of the features, grouped by person and kind."""

import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from eegwatch.classifiers.vigilance.baseline import BASELINE_NAMES
from eegwatch.classifiers.vigilance.features import FEATURE_NAMES
from eegwatch.core.signal import FloatArray
from eegwatch.scoring.vigilance import LIGHT_SLEEP
from eegwatch.training.vigilance.trials import Trial

# DREAMS may not be used commercially. The headset's wearers were not staged, and half of them have epilepsy.
SCORED_ONLY = ("sleep_dreams", "awake_headset")

_EXAMPLE_S = 20
_STAGES = {"wake": ("W",), "light": LIGHT_SLEEP, "deep": ("N3",)}
_N_BLENDS = 200
_BLEND_DEPTHS = (0.35, 0.8)
_WITHOUT_BASELINE_EVERY = 4
_BASELINE_COLUMNS = [FEATURE_NAMES.index(name) for name in BASELINE_NAMES]


@dataclass(frozen=True, eq=False)
class Examples:
    subject: str
    kind: str
    """``wake``, ``light``, ``deep`` or ``blend``."""
    rows: FloatArray
    importance: float
    """The root of the amount of real signal, so that a long recording counts for more but cannot rule."""


def _means(trial: Trial, rows: FloatArray, kind: str) -> FloatArray:
    n_examples = len(rows) // _EXAMPLE_S
    means = rows[: n_examples * _EXAMPLE_S].reshape(n_examples, _EXAMPLE_S, len(FEATURE_NAMES)).mean(axis=1)
    wanted = np.isin(trial.stage_by_row[: n_examples * _EXAMPLE_S], _STAGES[kind]).reshape(n_examples, _EXAMPLE_S)
    return np.asarray(means[wanted.all(axis=1) & np.isfinite(means).all(axis=1)])


def _blends(wake: FloatArray, deep: FloatArray, random: np.random.Generator) -> FloatArray:
    """Stand-ins for light sleep, of which there is little: points part of the way from wake to deep sleep."""
    depths = random.uniform(*_BLEND_DEPTHS, (_N_BLENDS, 1))
    rows = depths * random.choice(deep, _N_BLENDS) + (1 - depths) * random.choice(wake, _N_BLENDS)
    # Some wearers are asleep before any baseline has been learnt.
    rows[::_WITHOUT_BASELINE_EVERY, _BASELINE_COLUMNS] = 0
    return np.asarray(rows)


def _subject_examples(subject: str, trials: list[Trial], seed: int) -> Iterator[Examples]:
    by_kind = {kind: np.vstack([_means(trial, trial.rows, kind) for trial in trials]) for kind in _STAGES}
    for kind, rows in by_kind.items():
        if len(rows):
            yield Examples(subject, kind, rows, len(rows) ** 0.5)
    deep = [_means(trial, trial.rows_after_wake, "deep") for trial in trials if trial.rows_after_wake is not None]
    if sum(map(len, deep)) and len(by_kind["wake"]):
        random = np.random.default_rng([seed, zlib.crc32(subject.encode())])
        yield Examples(subject, "blend", _blends(by_kind["wake"], np.vstack(deep), random), 1.0)


def make_examples(trials: Iterable[Trial], seed: int) -> list[Examples]:
    """No group draws on two people, so leaving a person's groups out leaves out all that came from them."""
    by_subject = defaultdict(list)
    for trial in trials:
        if trial.set not in SCORED_ONLY:
            by_subject[trial.subject].append(trial)
    return [group for subject, own in by_subject.items() for group in _subject_examples(subject, own, seed)]
