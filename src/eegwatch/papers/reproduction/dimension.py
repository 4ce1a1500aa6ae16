"""Harikumar and Vijayakumar: the correlation dimension in sleep and epilepsy."""

from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path

import numpy as np
from sklearn.metrics import roc_auc_score

from eegwatch.core.signal import FloatArray
from eegwatch.datasets import Entry
from eegwatch.dsp.chaos.analysis import DimensionResult, analyze_dimension
from eegwatch.dsp.chaos.correlation_sum import correlation_sum, fit_scaling_range
from eegwatch.dsp.chaos.embedding import embed
from eegwatch.papers.excerpt import open_excerpt
from eegwatch.papers.reproduction.page import (
    BONN_RATE_HZ,
    Claim,
    claims_table,
    mean_and_deviation,
    paragraph,
    table,
)

_WINDOW_S = 10.0
_PER_STAGE = 60
_BEFORE_S, _INTO_S = 40, 5
_EMBEDDING, _THEILER, _FIXED_DELAY = 10, 20, 4
_CLOSE = 1.0
_CLEAR_AUC = 0.8
_BONN_SETS = {
    "Z": "Bonn Z: healthy, scalp, eyes open",
    "O": "Bonn O: healthy, scalp, eyes closed",
    "N": "Bonn N: intracranial, away from the focus",
    "F": "Bonn F: intracranial, at the focus",
    "S": "Bonn S: intracranial seizure",
}
_STAGES = {"W": "One night: awake", "N1": "One night: N1", "N2": "One night: N2", "N3": "One night: N3"}
_SCALP = {"before": f"CHB-MIT scalp, {_BEFORE_S} s before a seizure", "during": f"CHB-MIT scalp, {_INTO_S} s into it"}

Places = list[tuple[Path, float]]


def _places(bonn: Path, entries: Sequence[Entry]) -> dict[str, Places]:
    """The file and start of each window, by group."""
    places = {name: [(path, 0.0) for path in sorted((bonn / name).iterdir())] for name in _BONN_SETS}
    for stage in _STAGES:
        scored = [
            (entry.path, float(start_s))
            for entry in entries
            for note in entry.stages
            if entry.set == "sleep_night" and note.text == stage
            for start_s in np.arange(note.onset_s, note.onset_s + note.duration_s - _WINDOW_S, 30)
        ]
        places[stage] = [scored[index] for index in np.unique(np.linspace(0, len(scored) - 1, _PER_STAGE, dtype=int))]
    seizures = [(entry.path, entry.seizures[0]) for entry in entries if entry.set == "chbmit_onset"]
    long_enough = [
        (path, note.onset_s)
        for path, note in seizures
        if note.onset_s >= _BEFORE_S and note.duration_s >= _INTO_S + _WINDOW_S
    ]
    places["before"] = [(path, onset_s - _BEFORE_S) for path, onset_s in long_enough]
    places["during"] = [(path, onset_s + _INTO_S) for path, onset_s in long_enough]
    return places


def _read(places: Places, rate_hz: float | None) -> list[FloatArray]:
    excerpts = (open_excerpt(path, rate_hz=rate_hz, start_s=at_s, end_s=at_s + _WINDOW_S) for path, at_s in places)
    return [row for excerpt in excerpts for row in excerpt.read() if np.ptp(row) > 0]


def _at_fixed_delay(signal: FloatArray) -> float:
    fit = fit_scaling_range(correlation_sum(embed(signal / signal.std(), _FIXED_DELAY, _EMBEDDING), _THEILER))
    return fit.slope if fit else np.nan


def _auc(higher: FloatArray, lower: FloatArray) -> float:
    return float(roc_auc_score([1] * len(higher) + [0] * len(lower), np.concatenate([higher, lower])))


def _claims(values: dict[str, FloatArray], results: Iterable[DimensionResult]) -> list[Claim]:
    sleep = np.concatenate([values[stage] for stage in ("N1", "N2", "N3")])
    intracranial, scalp = values["S"], values["during"]
    onset_auc, drowsy_auc = _auc(values["before"], scalp), _auc(values["W"], values["N1"])
    straight = float(np.mean([bool(result.fit and result.fit.straight) for result in results]))
    return [
        Claim("Sleep has a dimension of 6.35", f"{sleep.mean():.2f} over N1 to N3", abs(sleep.mean() - 6.35) < _CLOSE),
        Claim(
            "Epilepsy has 3.45 (though the values in its Table 2 average 4.05)",
            f"{intracranial.mean():.2f} in intracranial seizures",
            abs(intracranial.mean() - 3.45) < _CLOSE,
        ),
        Claim("The same, on the scalp", f"{scalp.mean():.2f} early in seizures", abs(scalp.mean() - 3.45) < _CLOSE),
        Claim(
            "A low dimension sets epilepsy apart from sleep",
            f"AUC {_auc(sleep, intracranial):.2f} for intracranial seizures, from another data set",
            _auc(sleep, intracranial) >= _CLEAR_AUC,
        ),
        Claim(
            "The dimension grades the risk in a patient",
            f"AUC {onset_auc:.2f} for scalp EEG before against during the same seizures",
            onset_auc >= _CLEAR_AUC,
        ),
        Claim("It shows drowsiness clearly", f"AUC {drowsy_auc:.2f} for awake against N1", drowsy_auc >= _CLEAR_AUC),
        Claim(
            "The slope is the dimension of an attractor",
            f"{straight:.0%} of windows have a scaling range",
            straight > 0.5,
        ),
    ]


def dimension_section(bonn: Path, entries: Sequence[Entry]) -> list[str]:
    groups = _places(bonn, entries).items()
    signals = {name: _read(places, BONN_RATE_HZ if name in _BONN_SETS else None) for name, places in groups}
    analyze = partial(analyze_dimension, embedding=_EMBEDDING, theiler=_THEILER)
    results = {name: list(map(analyze, rows)) for name, rows in signals.items()}
    fixed = {name: list(map(_at_fixed_delay, rows)) for name, rows in signals.items()}
    values = {name: np.array([result.correlation_dimension for result in found]) for name, found in results.items()}
    labels = _BONN_SETS | _STAGES | _SCALP
    return [
        "## Correlation dimension (Harikumar and Vijayakumar)",
        paragraph(
            f"Each value is that of `eegwatch dimension --embedding {_EMBEDDING} --theiler {_THEILER}` on "
            f"{_WINDOW_S:g} s of one channel. A dimension agrees if it is within {_CLOSE:g} of the claim; two groups "
            f"are told apart if the area under the ROC curve (AUC) is at least {_CLEAR_AUC}, where 0.5 is chance. "
            "The night is one person's."
        ),
        claims_table(_claims(values, (result for found in results.values() for result in found))),
        paragraph(
            "The verdicts use the paper's delay, which grows as the signal slows. The last column shows how much "
            "depends on that choice. Values are the mean ± SD."
        ),
        table(
            ("Signal", "Windows", "With the paper's delay", f"With `--delay {_FIXED_DELAY}`"),
            (
                (label, len(values[name]), mean_and_deviation(values[name]), mean_and_deviation(fixed[name]))
                for name, label in labels.items()
            ),
        ),
    ]
