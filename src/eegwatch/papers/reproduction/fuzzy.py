"""Sukanesh and Harikumar: fuzzy codes refined by a patient's own network."""

from collections.abc import Sequence
from pathlib import Path
from statistics import median

from eegwatch.calibration.patient import observe_patient
from eegwatch.calibration.shapes import ShapeResult, compare_shapes
from eegwatch.config.settings import Settings
from eegwatch.datasets import Entry
from eegwatch.papers.reproduction.page import Claim, claims_table, paragraph, table
from eegwatch.render.printing import number

_SETS = ("chbmit_onset", "siena_spliced")
_MEASURES = {"test_mse": ".3f", "confidence": ".3f", "performance_index": ".1f", "quality_value": ".1f"}
_FUZZY, _CHOSEN = "fuzzy alone", "2-4-2"
# Table IV: the performance index and the quality value.
_CLAIMED = {_FUZZY: (40, 6.25), "16-16-1": (96.29, 22.05), "4-4-1": (99.34, 24.43), _CHOSEN: (100, 25)}
_REACHED = 0.95


def _patients(entries: Sequence[Entry]) -> list[list[Path]]:
    """The recordings of each patient who has both an earlier and a later seizure."""
    paths: dict[str, list[Path]] = {}
    for entry in entries:
        if entry.set in _SETS:
            paths.setdefault(entry.subject, []).append(entry.path)
    return [own for own in paths.values() if len(own) > 1]


def _median(results: Sequence[ShapeResult], measure: str) -> float:
    """PI and QV are undefined where nothing was called right; such a patient counts as 0 rather than being left out."""
    return float(median(getattr(result, measure) or 0.0 for result in results))


def _claims(by_shape: dict[str, list[ShapeResult]]) -> list[Claim]:
    claims = []
    for name, (claimed_index, claimed_quality) in _CLAIMED.items():
        index, quality = (_median(by_shape[name], measure) for measure in ("performance_index", "quality_value"))
        reached = index >= _REACHED * claimed_index and quality >= _REACHED * claimed_quality
        claimed = f"{name.capitalize()} reaches PI {claimed_index}% and QV {claimed_quality}"
        claims.append(Claim(claimed, f"PI {index:.1f}% and QV {quality:.1f}", reached))
    errors = {name: _median(results, "test_mse") for name, results in by_shape.items() if name != _FUZZY}
    best = min(errors, key=errors.__getitem__)
    pairs = list(zip(by_shape[_CHOSEN], by_shape[_FUZZY], strict=True))
    n_better = sum((own.performance_index or 0) > (fuzzy.performance_index or 0) for own, fuzzy in pairs)
    return [
        *claims,
        Claim(
            f"{_CHOSEN} is the best shape, with a test MSE of 0",
            f"{errors[_CHOSEN]:.3f}; the lowest is {errors[best]:.3f}, for {best}",
            best == _CHOSEN and errors[best] < 0.01,
        ),
        Claim(
            "The network improves on the fuzzy codes",
            f"{_CHOSEN} has the higher PI for {n_better} of {len(pairs)} patients",
            n_better > len(pairs) / 2,
        ),
    ]


def fuzzy_section(entries: Sequence[Entry]) -> list[str]:
    by_shape: dict[str, list[ShapeResult]] = {}
    for paths in _patients(entries):
        for result in compare_shapes(observe_patient(paths, Settings())[0]):
            by_shape.setdefault(result.name, []).append(result)
    rows = (
        [name, *(number(_median(results, measure), form) for measure, form in _MEASURES.items())]
        for name, results in by_shape.items()
    )
    return [
        "## Fuzzy risk and the MLP (Sukanesh and Harikumar)",
        paragraph(
            "The paper gives each patient one constant target, which a network can meet while ignoring its input. "
            "Here the target is 1 in a seizure and 0 in background, and the test is on later seizures than the "
            f"training. Figures are medians of `eegwatch calibrate --shapes` over {len(by_shape[_FUZZY])} CHB-MIT and "
            f"Siena patients; a claim agrees if both of its figures are reached within {1 - _REACHED:.0%}. The paper "
            "omits its memberships and rules, so [ours](fuzzy.md) are used, which were derived from data that include "
            "these patients. Each recording has only about a minute of background, spliced on in Siena's case."
        ),
        claims_table(_claims(by_shape)),
        table(("Shape", "Test MSE", "Confidence", "PI, %", "QV"), rows),
    ]
