"""Choosing the channels to analyse: longitudinal bipolar where the labels allow, otherwise as recorded."""

from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import pairwise

import numpy as np

from eegwatch.core.electrodes import electrodes_of, is_cut_off_pair
from eegwatch.core.errors import InputError
from eegwatch.core.signal import MAX_EEG_CHANNELS, FloatArray, SignalInfo

# Front to back. At each place the first electrode present is used; an empty place is skipped.
_CHAINS = (
    ("Fp1 AF7 AF3", "F7", "T7", "P7 TP9", "O1 PO7"),
    ("Fp2 AF8 AF4", "F8", "T8", "P8 TP10", "O2 PO8"),
    ("Fp1 AF3", "F3", "C3 FC5", "P3", "O1 PO3"),
    ("Fp2 AF4", "F4", "C4 FC6", "P4", "O2 PO4"),
    ("Fz", "Cz", "Pz"),
)
_MIN_PAIRS = 4
_MOST_NAMES_LISTED = 32
_ELECTRODES_IN_A_FULL_HEAD = 16


@dataclass(frozen=True)
class Montage:
    """Each derived channel is input row `positive`, less input row `negative` where that is not None."""

    names: tuple[str, ...]
    positive: tuple[int, ...]
    negative: tuple[int | None, ...]

    def apply(self, samples_uv: FloatArray) -> FloatArray:
        derived = samples_uv[list(self.positive)]
        paired = [index for index, row in enumerate(self.negative) if row is not None]
        if paired:
            derived[paired] -= samples_uv[[row for row in self.negative if row is not None]]
        return derived


def select_rows(info: SignalInfo, wanted: Sequence[str] = ()) -> list[int]:
    """The input rows named in `wanted` (by label or electrode), or else every EEG row."""
    if wanted:
        rows = sorted({row for name in wanted for row in _rows_named(info, name)})
    else:
        rows = [row for row, channel in enumerate(info.channels) if channel.kind == "eeg"]
    if not rows:
        raise InputError(
            f"None of the channels ({', '.join(info.names[:8])}) looks like EEG; name those that are with --channels."
        )
    if len(rows) > MAX_EEG_CHANNELS:
        raise InputError(
            f"There are {len(rows)} EEG channels and the limit is {MAX_EEG_CHANNELS}; choose some with --channels."
        )
    return rows


def _rows_named(info: SignalInfo, name: str) -> list[int]:
    rows = [row for row, label in enumerate(info.names) if label.casefold() == name.strip().casefold()]
    if not rows and (electrodes := electrodes_of(name)):
        rows = [row for row, label in enumerate(info.names) if electrodes_of(label) == electrodes]
    if not rows:
        choices = get_close_matches(name, info.names, 3) or list(info.names[:8])
        raise InputError(f"There is no channel {name!r}; give --channels names such as {', '.join(choices)}.")
    return rows


def as_recorded(info: SignalInfo, rows: Sequence[int]) -> Montage:
    return Montage(tuple(info.names[row] for row in rows), tuple(rows), (None,) * len(rows))


def bipolar(info: SignalInfo, rows: Sequence[int]) -> Montage | None:
    """The longitudinal bipolar montage, or None where too few referential labels are recognised."""
    row_of = _referential_rows(info, rows)
    pairs: list[tuple[str, str]] = []
    for chain in _CHAINS:
        places = (next((name for name in place.split() if name in row_of), None) for place in chain)
        pairs += [pair for pair in pairwise(name for name in places if name) if pair not in pairs]
    covered = len({name for pair in pairs for name in pair})
    if len(pairs) < _MIN_PAIRS or covered < min(len(rows) / 2, _ELECTRODES_IN_A_FULL_HEAD):
        return None
    return Montage(
        tuple(f"{front}-{back}" for front, back in pairs),
        tuple(row_of[front] for front, _ in pairs),
        tuple(row_of[back] for _, back in pairs),
    )


def _referential_rows(info: SignalInfo, rows: Sequence[int]) -> dict[str, int]:
    labelled = [(row, names) for row in rows if (names := electrodes_of(info.names[row]))]
    # Fp1-Cz, F7-Cz, ... is referential although each label names two electrodes.
    references, counts = np.unique([names[1] for _, names in labelled if len(names) == 2], return_counts=True)
    common = {str(name) for name, count in zip(references, counts, strict=True) if count >= 0.8 * len(labelled)}
    row_of: dict[str, int] = {}
    for row, names in labelled:
        if names[1] in common if len(names) == 2 else not is_cut_off_pair(info.names[row]):
            row_of.setdefault(names[0], row)
    return row_of


def describe_montage(info: SignalInfo, montage: Montage) -> str:
    """A sentence for the user, so that no channel is left out unnoticed."""
    used = {*montage.positive, *montage.negative}
    unused = [name for row, name in enumerate(info.names) if row not in used]
    form = "as recorded" if None in montage.negative else "in a bipolar montage"
    text = f"Analysing {len(montage.names)} channel{'s' * (len(montage.names) > 1)} {form}: {_listed(montage.names)}"
    return f"{text}; not analysed: {_listed(unused)}." if unused else f"{text}."


def _listed(names: Sequence[str]) -> str:
    n_more = len(names) - _MOST_NAMES_LISTED
    return ", ".join(names[:_MOST_NAMES_LISTED]) + f" and {n_more} more" * (n_more > 0)


def choose_montage(info: SignalInfo, wanted: Sequence[str] = (), *, derive: bool = True) -> Montage:
    rows = select_rows(info, wanted)
    return (bipolar(info, rows) if derive else None) or as_recorded(info, rows)
